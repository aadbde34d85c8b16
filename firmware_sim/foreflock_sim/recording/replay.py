"""Decides again from recorded observations, and compares with the recorded commands."""

import json
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from foreflock.link.messages import Command, Welcome
from foreflock.model import MOVES, Body, Brain
from foreflock.pilot import Pilot
from foreflock.policies import make_policy
from foreflock_sim.arena.frame import Frame
from foreflock_sim.recording.reader import Recording

_LATEST_STEPS = 256
"""How late a command may have been, and still be replayed."""


class Difference(NamedTuple):
    step: int
    robot: int
    recorded: str
    replayed: str


class Replay:
    """Iterate over it for each difference. `overrides` change every robot's brain, to see what that would alter."""

    def __init__(self, recording: Recording, overrides: Mapping[str, Any] | None = None) -> None:
        self._recording, self._overrides = recording, dict(overrides or {})
        if "model" in self._overrides:
            self._overrides.setdefault("policy", "onnx")
        Brain.parse(self._overrides)
        self._body = recording.scenario.part(Body)
        self._brains: dict[int, Brain | None] = {}
        self._pilots: dict[int, Pilot] = {}
        self.compared = self.skipped = self.step = 0

    def __iter__(self) -> Iterator[Difference]:
        recent: deque[Frame] = deque(maxlen=_LATEST_STEPS)
        for frame in self._recording:
            recent.append(frame)
            self.step = frame.step
            for event in frame.events:
                if event.kind == "joined" and event.robot is not None:
                    self._brains[event.robot] = self._brain(event.text)
            for robot, command in _commands(frame):
                age = frame.step - command.step
                replayed = self._decide(robot, command, recent[-1 - age]) if age < len(recent) else None
                self.compared, self.skipped = self.compared + bool(replayed), self.skipped + (not replayed)
                if replayed and replayed.move != command.move and not recent[-1 - age].halted:
                    yield Difference(command.step, robot, _name(command.move), _name(replayed.move))

    def _brain(self, about: str) -> Brain | None:
        """None for a device that does not describe itself as one of our brains."""
        try:
            unpinned = {"model_digest": None} if "model" in self._overrides else {}
            return Brain.parse(json.loads(about) | unpinned | self._overrides)
        except (ValueError, TypeError):
            return None

    def _decide(self, robot: int, command: Command, seen: Frame) -> Command | None:
        if (brain := self._brains.get(robot)) is None:
            return None
        if command.first or robot not in self._pilots:
            welcome = Welcome(robot, self._body, self._recording.scenario.seed)
            self._pilots[robot] = Pilot(make_policy(brain), welcome)
        # A time budget cannot be repeated, but the depth that it allowed can.
        depth = min(command.depth, brain.tau) if brain.budget_ms else None
        return self._pilots[robot].answer(seen.observation(robot), depth)


def _commands(frame: Frame) -> Iterator[tuple[int, Command]]:
    orders = frame.orders
    yield from orders.late
    for robot in orders.given.nonzero()[0].tolist():
        yield robot, Command(frame.step, int(orders.moves[robot]), int(orders.depths[robot]), bool(orders.first[robot]))


def _name(move: int) -> str:
    return (*MOVES, "stop")[move]
