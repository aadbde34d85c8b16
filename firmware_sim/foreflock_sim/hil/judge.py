"""Watches a run frame by frame, and holds it against its expectations."""

from typing import Any, NamedTuple

import numpy as np

from foreflock.arrays import Floats
from foreflock.model.moves import STOP
from foreflock_sim.hil.case import Bounds, Case
from foreflock_sim.hil.metrics import METRICS, Trace
from foreflock_sim.recording.replay import ReplayPolicies
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Event, Frame

_SPEED_TOLERANCE = 0.01


class Check(NamedTuple):
    name: str
    value: float | None
    bounds: Bounds

    @property
    def passed(self) -> bool:
        return self.bounds.admit(self.value)


class Judge:
    def __init__(self, case: Case, world: World) -> None:
        self._case = case
        self._world = world
        self._frames: list[Frame] = []
        self._in_group: list[Any] = []
        self._contacts: list[Any] = []

    def watch(self, frame: Frame) -> None:
        """This is kept short, since the arena's clock waits for it."""
        meter = self._world.meter
        sizes = np.bincount(meter.groups)[meter.groups]
        self._frames.append(frame)
        self._in_group.append(sizes == sizes.max())
        self._contacts.append(meter.contacts.copy())

    def places(self) -> Floats:
        return np.array([frame.state[:, :2] for frame in self._frames])

    def greetings(self) -> dict[int, str]:
        events = (event for frame in self._frames for event in frame.events if event.kind == "joined")
        return {event.robot: event.text for event in events if event.robot in self._case.under_test}

    def traces(self, malformed: dict[int, int]) -> list[Trace]:
        agreed = self._agreement()
        return [self._trace(robot, agreed[robot], malformed.get(robot, 0)) for robot in self._case.under_test]

    def _trace(self, robot: int, agreed: list[bool], malformed: int) -> Trace:
        steps = self._frames[:-1]
        return Trace(
            step_s=self._case.step_s,
            faults=[fault for fault in self._case.faults if fault.halts or not fault.robots or robot in fault.robots],
            answered=np.array([frame.orders.given[robot] for frame in steps], bool),
            latency_ms=np.array([frame.orders.latency_ms[robot] for frame in steps]),
            moving=np.array([frame.state[robot, 3] > 0 for frame in self._frames[1:]], bool),
            in_group=np.array(self._in_group)[1:, robot],
            collisions=np.array(self._contacts)[1:, robot],
            wrong_commands=np.array([self._breaks_protocol(frame, robot) for frame in steps], bool),
            watchdog_fired=np.array([Event("stopped", robot) in frame.events for frame in steps], bool),
            agreed=agreed,
            malformed=malformed,
        )

    def _breaks_protocol(self, frame: Frame, robot: int) -> bool:
        """A command must stop in an emergency, have the speeds of its move, and expire when the body said."""
        orders, body = frame.orders, self._world.body
        said = orders.linear_m_s[robot], orders.angular_rad_s[robot], orders.expiry_s[robot]
        due = *body.drives[orders.moves[robot]], body.expiry_s
        defiant = frame.halted and orders.moves[robot] != STOP
        return bool(orders.given[robot] and (defiant or not np.allclose(said, due, _SPEED_TOLERANCE, 2e-6)))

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


def checks(case: Case, traces: list[Trace], summary: dict[str, Any]) -> list[Check]:
    """Of several robots under test, each check shows the worst."""
    found = []
    for name, bounds in case.expect.items():
        values = METRICS[name](traces, summary)
        values.sort(key=lambda value: (value or 0) * (1 if bounds.max is None else -1))
        found.append(Check(name, next((value for value in values if not bounds.admit(value)), values[0]), bounds))
    return found
