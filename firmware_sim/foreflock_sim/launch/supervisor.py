"""Starts what each robot's settings call for, and puts devices in the condition that the faults demand."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Protocol

from foreflock.control.route import Route
from foreflock.errors import InputError, RunError
from foreflock.runtime.processes import can_fork
from foreflock.runtime.scratch import scratch_folder
from foreflock.runtime.timeout import Timeout
from foreflock.transport.keys import Keys
from foreflock.transport.port import DEFAULT_BAUD, Port
from foreflock.transport.sockets import SocketLink
from foreflock_sim.arena.sockets import ArenaSockets
from foreflock_sim.devices.lidars import SIMULATED, LidarBoard
from foreflock_sim.devices.relay import Relay
from foreflock_sim.devices.terminal import Terminal
from foreflock_sim.devices.wire import SimulatedBoard, Wire
from foreflock_sim.faults.base import Condition
from foreflock_sim.firmware.emulator import Emulator, deployed_firmware
from foreflock_sim.launch.controllers import PooledController, RemotePool
from foreflock_sim.scenario.robots import RobotSettings
from foreflock_sim.scenario.settings import Scenario

_CHECK_PERIOD_S = 0.2
_MOST_LOCAL_AGENTS = 4000
"""The poses of many more would not fit in one message of a local socket."""
DEVICE_TIMEOUT_S = 5.0
"""A device on a port greets several times a second once it has booted."""


class Process(Protocol):
    def start(self) -> None: ...

    def kill(self) -> None: ...

    def freeze(self) -> None: ...

    def thaw(self) -> None: ...


class Supervisor:
    """Closing tries to end every part, whichever of them fail."""

    def __init__(self, scenario: Scenario, sockets: ArenaSockets, keys: Keys | None) -> None:
        self._scenario = scenario
        self._sockets = sockets
        self._arena = sockets.local_address
        self._keys = keys
        self.wires: dict[int, Wire] = {}
        self._processes: dict[int, Process] = {}
        self._conditions: dict[int, Condition] = {}
        self._checks: list[Callable[[], None]] = []
        self._folder: Path | None = None
        self._files = ExitStack()
        self._relay: Relay | None = None
        with ExitStack() as self._parts:
            self._parts.callback(self._close_wires)  # Last, so that no controller finds its port pulled.
            # Firmware first: it takes a while to build, and no wire flows until everything has started.
            for settings, robots in sorted(
                scenario.robots_by_settings().items(), key=lambda item: item[0].link != "mcu"
            ):
                self._start_robots(settings, robots)
            self._timeout = Timeout(DEVICE_TIMEOUT_S)
            self._checked = monotonic()
            self._relay = Relay(list(self.wires.values())) if self.wires else None
            self._parts = self._parts.pop_all()

    def _start_robots(self, settings: RobotSettings, robots: list[int]) -> None:
        match settings.link:
            case "socket":
                self._start_pool(settings, [self._socket_route(robot) for robot in robots], robots)
            case "serial" if settings.sensor:
                routes = [self._add_lidar_board(robot, settings, settings.sensor) for robot in robots]
                self._start_pool(settings, routes, robots)
            case "serial":
                ports = [self._add_terminal(SimulatedBoard, robot, settings) for robot in robots]
                routes = [Route(robot, port=str(port)) for robot, port in zip(robots, ports, strict=True)]
                self._start_pool(settings, routes, robots)
            case "mcu":
                firmware = deployed_firmware(settings.brain, self._scratch() / f"firmware-{robots[0]}")
                for robot in robots:
                    self._processes[robot] = emulator = Emulator(firmware, self._add_terminal(Wire, robot, settings))
                    self._parts.callback(emulator.kill)
                    self._checks.append(emulator.check)
            case "port":
                port = Port(str(settings.port), settings.baud or DEFAULT_BAUD)
                self.wires[robots[0]] = Wire(self._arena_link(), port, robots[0], seed=self._scenario.seed)

    def _socket_route(self, robot: int) -> Route:
        if can_fork() and self._scenario.agents <= _MOST_LOCAL_AGENTS:
            return Route(robot, local_socket=self._sockets.open_local())
        return Route(robot, self._arena, self._keys)

    def _start_pool(self, settings: RobotSettings, routes: list[Route], robots: list[int]) -> None:
        pool = RemotePool(settings.brain, self._scenario.body, routes, in_lockstep=not self._scenario.rate)
        self._parts.callback(pool.close)
        self._checks.append(pool.check)
        self._processes |= {robot: PooledController(pool, number) for number, robot in enumerate(robots)}

    def _add_terminal(self, kind: Callable[..., Wire], robot: int, settings: RobotSettings) -> Path:
        terminal = Terminal(self._scratch() / f"robot-{robot}")
        self.wires[robot] = kind(self._arena_link(), terminal, robot, settings.baud, self._scenario.seed)
        return terminal.link

    def _add_lidar_board(self, robot: int, settings: RobotSettings, make: str) -> Route:
        lidar = Terminal(self._scratch() / f"lidar-{robot}")
        board = partial(LidarBoard, lidar=SIMULATED[make](lidar, None if settings.profile else self._scenario.radius_m))
        return Route(
            robot,
            port=str(self._add_terminal(board, robot, settings)),
            sensor=f"{make}:{lidar.link}",
            profile=settings.profile,
        )

    def _arena_link(self) -> SocketLink:
        return SocketLink(self._arena, self._keys)

    def _scratch(self) -> Path:
        self._folder = self._folder or self._files.enter_context(scratch_folder())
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
            if not self._timeout.is_running() and (problem := wire.diagnosis()):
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
        if is_down and not was_down:
            process.kill()
        elif was_down and not is_down:
            process.start()
        if now.frozen and not before.frozen:
            process.freeze()
        elif before.frozen and not now.frozen:
            process.thaw()

    def _close_wires(self) -> None:
        with self._files, ExitStack() as everything:
            for part in [self._relay] if self._relay else self.wires.values():
                everything.callback(part.close)

    def close(self) -> None:
        self._parts.close()
