"""Starts what each robot's seat calls for, and puts devices in the condition that the faults demand."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Protocol

from foreflock.errors import InputError, RunError
from foreflock.link.address import Address
from foreflock.link.keys import Keys
from foreflock.link.port import DEFAULT_BAUD, Port
from foreflock.link.route import Route
from foreflock.link.sockets import SocketLink
from foreflock.model import Body, Brain
from foreflock.patience import Patience
from foreflock_sim.board.lidars import SIMULATED, LidarBoard
from foreflock_sim.board.relay import Relay
from foreflock_sim.board.terminal import Terminal
from foreflock_sim.board.wire import SimulatedBoard, Wire
from foreflock_sim.faults.base import Condition
from foreflock_sim.firmware.emulator import Emulator, deployed_firmware
from foreflock_sim.scenario import Scenario, Seat
from foreflock_sim.swarm.crews import Member, RemoteCrew

_CHECK_PERIOD_S = 0.2
DEVICE_PATIENCE_S = 5.0
"""A device on a port greets several times a second once it has booted."""


class Process(Protocol):
    def start(self) -> None: ...

    def kill(self) -> None: ...

    def freeze(self) -> None: ...

    def thaw(self) -> None: ...


class Supervisor:
    """Closing tries to end every part, whichever of them fail."""

    def __init__(self, scenario: Scenario, arena: Address, keys: Keys | None) -> None:
        self._scenario, self._arena, self._keys = scenario, arena, keys
        self.wires: dict[int, Wire] = {}
        self._processes: dict[int, Process] = {}
        self._conditions: dict[int, Condition] = {}
        self._checks: list[Callable[[], None]] = []
        self._folder: Path | None = None
        self._relay: Relay | None = None
        with ExitStack() as self._parts:
            self._parts.callback(self._close_wires)  # Last, so that no controller finds its port pulled.
            # Firmware first: it takes a while to build, and no wire flows until everything has started.
            for seat, robots in sorted(scenario.robots_by_seat().items(), key=lambda item: item[0].link != "mcu"):
                self._seat(seat, robots)
            self._patience, self._checked = Patience(DEVICE_PATIENCE_S), monotonic()
            self._relay = Relay(list(self.wires.values())) if self.wires else None
            self._parts = self._parts.pop_all()

    def _seat(self, seat: Seat, robots: list[int]) -> None:
        match seat.link:
            case "socket":
                self._start_crew(seat, [Route(robot, self._arena, self._keys) for robot in robots], robots)
            case "serial" if seat.sensor:
                routes = [self._add_lidar_board(robot, seat, seat.sensor) for robot in robots]
                self._start_crew(seat, routes, robots)
            case "serial":
                ports = [self._add_terminal(SimulatedBoard, robot, seat) for robot in robots]
                routes = [Route(robot, port=str(port)) for robot, port in zip(robots, ports, strict=True)]
                self._start_crew(seat, routes, robots)
            case "mcu":
                firmware = deployed_firmware(seat.model, self._scratch() / f"firmware-{robots[0]}")
                for robot in robots:
                    self._processes[robot] = emulator = Emulator(firmware, self._add_terminal(Wire, robot, seat))
                    self._parts.callback(emulator.kill)
                    self._checks.append(emulator.check)
            case "port":
                port = Port(str(seat.port), seat.baud or DEFAULT_BAUD)
                self.wires[robots[0]] = Wire(self._arena_link(), port, robots[0], seed=self._scenario.seed)

    def _start_crew(self, seat: Seat, routes: list[Route], robots: list[int]) -> None:
        crew = self._parts.enter_context(closing(RemoteCrew(seat.part(Brain), self._scenario.part(Body), routes)))
        self._checks.append(crew.check)
        self._processes |= {robot: Member(crew, number) for number, robot in enumerate(robots)}

    def _add_terminal(self, kind: Callable[..., Wire], robot: int, seat: Seat) -> Path:
        terminal = Terminal(self._scratch() / f"robot-{robot}")
        self.wires[robot] = kind(self._arena_link(), terminal, robot, seat.baud, self._scenario.seed)
        return terminal.link

    def _add_lidar_board(self, robot: int, seat: Seat, make: str) -> Route:
        lidar = Terminal(self._scratch() / f"lidar-{robot}")
        board = partial(LidarBoard, lidar=SIMULATED[make](lidar, self._scenario.radius_m))
        return Route(robot, port=str(self._add_terminal(board, robot, seat)), sensor=f"{make}:{lidar.link}")

    def _arena_link(self) -> SocketLink:
        return SocketLink(self._arena, self._keys)

    def _scratch(self) -> Path:
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="foreflock-"))
        return self._folder

    def _check_parts(self) -> None:
        """Raise if a part has failed for good."""
        for check in self._checks:
            check()
        if self._relay and not self._relay.running:
            raise RunError("the serial links broke down")

    def check_joining(self) -> None:
        """Raise if some robot can no longer join."""
        self._check_parts()
        for robot, wire in self.wires.items():
            if wire.refusal:
                raise InputError(f"robot {robot} was refused: {wire.refusal}")
            if not self._patience.lasts() and (problem := wire.diagnosis()):
                raise RunError(f"robot {robot} has not joined: {problem}")

    def before_step(self, step: int) -> None:
        if monotonic() - self._checked > _CHECK_PERIOD_S:
            self._checked = monotonic()
            self._check_parts()
        conditions: dict[int, Condition] = {}
        for fault in self._scenario.faults:
            for robot in (fault.robots or range(self._scenario.agents)) if fault.is_active(step) else ():
                conditions[robot] = fault.disturb_device(conditions.get(robot, Condition()))
        for robot in conditions.keys() | self._conditions.keys():
            self._apply(robot, step, self._conditions.get(robot, Condition()), conditions.get(robot, Condition()))
        self._conditions = conditions

    def _apply(self, robot: int, step: int, before: Condition, now: Condition) -> None:
        process, wire = self._processes.get(robot), self.wires.get(robot)
        if wire:
            out_of_reach = not process and (now.killed or now.frozen)
            wire.wanted = step, now._replace(unplugged=now.unplugged or out_of_reach)
        if not process:
            return
        was_down, is_down = (
            each.killed or (each.rebooting and isinstance(process, Emulator)) for each in (before, now)
        )
        if is_down != was_down:
            process.kill() if is_down else process.start()
        if now.frozen != before.frozen:
            process.freeze() if now.frozen else process.thaw()

    def _close_wires(self) -> None:
        with ExitStack() as everything:
            if self._folder:
                everything.callback(shutil.rmtree, self._folder, ignore_errors=True)
            for part in [self._relay] if self._relay else self.wires.values():
                everything.callback(part.close)

    def close(self) -> None:
        self._parts.close()
