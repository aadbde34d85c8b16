"""One step of a run, as it is recorded and broadcast."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Bools, Floats, Ints
from foreflock.link.messages import Command, Observation
from foreflock.model import STOP


class Event(NamedTuple):
    kind: str
    robot: int | None = None
    text: str = ""


class Orders:
    """The commands of one step, with an entry in each array for each robot."""

    def __init__(self, agents: int) -> None:
        self.given: Bools = np.zeros(agents, np.bool_)
        """Whether the command came in time. If not, the robot's other entries mean nothing."""
        self.moves: Ints = np.full(agents, STOP)
        self.depths: Ints = np.zeros(agents, np.int64)
        self.first: Bools = np.zeros(agents, np.bool_)
        self.expiry_s: Floats = np.zeros(agents)
        self.latency_ms: Floats = np.zeros(agents)
        self.late: list[tuple[int, Command]] = []
        """Commands for earlier steps, and whose they are."""

    def add(self, robot: int, command: Command, latency_ms: float = 0.0) -> None:
        self.given[robot], self.latency_ms[robot] = True, latency_ms
        self.moves[robot], self.depths[robot] = command.move, command.depth
        self.first[robot], self.expiry_s[robot] = command.first, command.expiry_s


@dataclass(slots=True)
class Frame:
    step: int
    state: Floats
    """`[N, 4]`: x, y, heading and speed."""
    moves: Ints
    """The move made from this state, or −1 for none."""
    measures: tuple[float, ...]
    """The values of `MEASURES`, for this state and the step that led to it."""
    halted: bool
    retinas: Bools
    last_moves: Ints
    orders: Orders
    events: list[Event] = field(default_factory=list)

    def observation(self, robot: int) -> Observation:
        """What a robot was told, or would have been if it had asked for everything."""
        return Observation(self.step, self.retinas[robot], int(self.last_moves[robot]), self.halted, self.state)
