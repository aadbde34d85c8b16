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
from foreflock_sim.scenario import Scenario

_NAMES = (*MOVES, "stop")
_LATEST_STEPS = 256
"""How late a command may have been, and still be replayed."""


class Difference(NamedTuple):
    step: int
    robot: int
    recorded: str
    replayed: str


class Understudies:
    """Policies that are shown each robot's observations again, to see what they would have done."""

    def __init__(self, scenario: Scenario) -> None:
        self._body, self._seed = scenario.part(Body), scenario.seed
        self._room = scenario.room.as_array() if scenario.room else None
        self.brains: dict[int, Brain | None] = {}
        self._pilots: dict[int, Pilot] = {}
        self._recent: deque[Frame] = deque(maxlen=_LATEST_STEPS)

    def decide(self, frame: Frame) -> Iterator[tuple[int, Command, Command | None]]:
        """Each command that came during a frame, with its robot, and its understudy's command if there is one."""
        self._recent.append(frame)
        for robot, command in frame.orders.commands(frame.step):
            brain, age = self.brains.get(robot), frame.step - command.step
            if brain is None or age >= len(self._recent):
                yield robot, command, None
                continue
            if command.first or robot not in self._pilots:
                self._pilots[robot] = Pilot(make_policy(brain), Welcome(robot, self._body, self._seed))
            # A time budget cannot be repeated, but the depth that it allowed can.
            depth = min(command.depth, brain.tau) if brain.budget_ms else None
            seen = self._recent[-1 - age].observation(robot, self._room)
            again = self._pilots[robot].answer(seen, depth)
            yield robot, command, again._replace(move=command.move) if seen.halted else again


class Replay:
    """Iterate over it for each difference. `overrides` change every robot's brain, to see what that would alter."""

    def __init__(self, recording: Recording, overrides: Mapping[str, Any] | None = None) -> None:
        self._recording, self._overrides = recording, dict(overrides or {})
        if "model" in self._overrides:
            self._overrides = {"policy": "onnx", "model_digest": None} | self._overrides
        Brain.parse(self._overrides)
        self.compared = self.skipped = self.step = 0

    def __iter__(self) -> Iterator[Difference]:
        understudies = Understudies(self._recording.scenario)
        for frame in self._recording:
            self.step = frame.step
            for event in frame.events:
                if event.kind == "joined" and event.robot is not None:
                    understudies.brains[event.robot] = brain_described_by(event.text, self._overrides)
            for robot, command, again in understudies.decide(frame):
                self.compared, self.skipped = self.compared + bool(again), self.skipped + (not again)
                if again and again.move != command.move:
                    yield Difference(command.step, robot, _NAMES[command.move], _NAMES[again.move])


def brain_described_by(about: str, overrides: Mapping[str, Any] | None = None) -> Brain | None:
    """None for a device that does not describe itself as one of our brains."""
    try:
        return Brain.parse(json.loads(about) | dict(overrides or {}))
    except (ValueError, TypeError):
        return None
