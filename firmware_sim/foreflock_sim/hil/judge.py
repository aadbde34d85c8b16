"""Watches a run frame by frame, and makes a trace of each robot under test."""

from collections.abc import Mapping

import numpy as np

from foreflock.arrays import Bools, Floats, Ints
from foreflock_sim.devices.wire import Wire
from foreflock_sim.hil.case import Case
from foreflock_sim.hil.trace import Trace, breaks_protocol, commands_of, driven_steps, on_floor
from foreflock_sim.recording.replay import ReplayPolicies
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Event, Frame


class Judge:
    def __init__(self, case: Case, world: World) -> None:
        self._case = case
        self._world = world
        self._frames: list[Frame] = []
        self._in_group: list[Bools] = []
        self._collisions: list[Ints] = []

    def watch(self, frame: Frame) -> None:
        """This is kept short, since the arena's clock waits for it."""
        meter, measured = self._world.meter, np.ones(len(frame.state), bool)
        if frame.solids and not frame.solids.stalled.all():
            measured = ~frame.solids.stalled
        groups = meter.groups[: np.count_nonzero(measured)]
        sizes = np.zeros(len(measured), int)
        sizes[measured] = np.bincount(groups)[groups]
        self._in_group.append(sizes == sizes.max())
        if frame.solids:
            before = self._frames[-1].solids if self._frames else None
            self._collisions.append(frame.solids.contacts[:, 0] - (before.contacts[:, 0] if before else 0))
        else:
            self._collisions.append(meter.contacts.copy())
        self._frames.append(frame)

    def places(self) -> Floats:
        return np.array([frame.state[:, :2] for frame in self._frames])

    def greetings(self) -> dict[int, str]:
        events = (event for frame in self._frames for event in frame.events if event.kind == "joined")
        return {event.robot: event.text for event in events if event.robot in self._case.under_test}

    def traces(self, wires: Mapping[int, Wire]) -> list[Trace]:
        agreed = self._agreement()
        return [self._trace(robot, agreed[robot], wires.get(robot)) for robot in self._case.under_test]

    def _trace(self, robot: int, agreed: list[bool], wire: Wire | None) -> Trace:
        case, steps, body = self._case, self._frames[:-1], self._world.body
        commands = list(commands_of(robot, steps))
        answered = np.array([frame.orders.given[robot] for frame in steps], bool)
        overheard = wire.overheard_stops if wire else set()
        wrong = [
            any(breaks_protocol(each, self._frames[each.step].halted, body, case.profile) for each in arrivals)
            for arrivals in commands
        ]
        return Trace(
            robot=robot,
            link=case.robot_settings()[robot].link,
            step_s=body.step_s,
            faults=[fault for fault in case.faults if fault.halts or not fault.robots or robot in fault.robots],
            asked=np.array([not frame.solids or robot in frame.rings for frame in steps], bool),
            answered=answered,
            latency_ms=np.array([frame.orders.latency_ms[robot] for frame in steps]),
            driven=driven_steps(commands, body.step_s, on_wheels=bool(case.profile)),
            fresh=np.array([any(each.first for each in arrivals) for arrivals in commands], bool),
            in_group=np.array(self._in_group)[1:, robot],
            collisions=np.array(self._collisions)[1:, robot],
            wrong_commands=np.array(wrong, bool),
            watchdog_fired=np.array(
                [Event("stopped", robot) in frame.events or frame.step in overheard for frame in steps], bool
            ),
            agreed=agreed,
            malformed=wire.counts["malformed"] if wire else 0,
            reads_ring=any(robot in frame.rings for frame in steps),
            on_floor=on_floor(robot, self._frames),
        )

    def _agreement(self) -> dict[int, list[bool]]:
        agreed: dict[int, list[bool]] = {robot: [] for robot in self._case.under_test}
        policies = ReplayPolicies(self._case)
        all_settings = self._case.robot_settings()
        policies.brains = {robot: self._case.reference or all_settings[robot].brain for robot in agreed}
        for frame in self._frames if "agreement" in self._case.expect else ():
            for robot, command, reference in policies.decide(frame):
                # A robot that has flown off sees nothing, and then almost any device agrees.
                if reference and self._frames[command.step].retinas[robot].any():
                    agreed[robot].append(command.move == reference.move)
        return agreed
