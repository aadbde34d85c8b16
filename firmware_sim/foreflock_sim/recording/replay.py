"""Decides again from recorded observations, and compares with the recorded commands."""

from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from foreflock.control.policies import make_policy
from foreflock.control.session import Session
from foreflock.model.moves import MOVES
from foreflock.model.params import Brain
from foreflock.protocol.messages import Command, Welcome
from foreflock.runtime.nesting import parse_json
from foreflock_sim.recording.reader import Recording
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.frame import Frame

_NAMES = (*MOVES, "stop")
_LATEST_STEPS = 256
"""How late a command may have been, and still be replayed."""


class Difference(NamedTuple):
    step: int
    robot: int
    recorded: str
    replayed: str


class ReplayPolicies:
    """Policies that are shown each robot's observations again, to see what they would have done."""

    def __init__(self, scenario: Scenario) -> None:
        self._body = scenario.body
        self._seed = scenario.seed
        self._room = scenario.room.as_array() if scenario.room else None
        self.brains: dict[int, Brain | None] = {}
        self._sessions: dict[int, Session] = {}
        self._recent: deque[Frame] = deque(maxlen=_LATEST_STEPS)

    def decide(self, frame: Frame) -> Iterator[tuple[int, Command, Command | None]]:
        """Each command that came during a frame, with its robot, and the command decided again, if one can be."""
        self._recent.append(frame)
        for robot, command in frame.orders.commands(frame.step):
            brain, age = self.brains.get(robot), frame.step - command.step
            if brain is None or age >= len(self._recent):
                yield robot, command, None
                continue
            if command.first or robot not in self._sessions:
                self._sessions[robot] = Session(make_policy(brain), Welcome(robot, self._body, self._seed))
            # A time budget cannot be repeated, but the depth that it allowed can.
            depth = min(command.depth, brain.tau) if brain.budget_ms else None
            seen = self._recent[-1 - age].observation(robot, self._room)
            again = self._sessions[robot].answer(seen, depth)
            yield robot, command, again._replace(move=command.move) if seen.halted else again


class Replay:
    """Iterate over it for each difference. `overrides` change every robot's brain, to see what that would alter."""

    def __init__(self, recording: Recording, overrides: Mapping[str, Any] | None = None, trusted: bool = False) -> None:
        """Only if it is `trusted` may the recording name Python files to run."""
        self._recording = recording
        self._overrides = dict(overrides or {})
        if "model" in self._overrides:
            self._overrides = {"policy": "onnx", "model_digest": None} | self._overrides
        Brain.parse({"profile": recording.scenario.profile} | self._overrides)
        self._trusted = trusted or "policy" in self._overrides
        self.untrusted: set[Path] = set()
        """The files that were not run."""
        self.compared = self.skipped = self.step = 0

    def __iter__(self) -> Iterator[Difference]:
        policies = ReplayPolicies(self._recording.scenario)
        describe = _as_speeds if self._recording.scenario.profile else _as_a_move
        for frame in self._recording:
            self.step = frame.step
            for event in frame.events:
                if event.kind == "joined" and event.robot is not None:
                    policies.brains[event.robot] = self._brain(event.text)
            for robot, command, again in policies.decide(frame):
                self.compared = self.compared + bool(again)
                self.skipped = self.skipped + (not again)
                if again and (recorded := describe(command)) != (replayed := describe(again)):
                    yield Difference(command.step, robot, recorded, replayed)

    def _brain(self, about: str) -> Brain | None:
        brain = brain_described_by(about, self._overrides)
        if brain and brain.own_policy and not self._trusted:
            self.untrusted.add(brain.own_policy.file)
            return None
        return brain


def _as_a_move(command: Command) -> str:
    return _NAMES[command.move]


def _as_speeds(command: Command) -> str:
    return f"{_as_a_move(command)} at {command.linear_m_s:.6f} m/s and {command.angular_rad_s:.6f} rad/s"


def brain_described_by(about: str, overrides: Mapping[str, Any] | None = None) -> Brain | None:
    """None for a device that does not describe itself as one of our brains."""
    try:
        return Brain.parse(parse_json(about) | dict(overrides or {}))
    except (ValueError, TypeError):
        return None
