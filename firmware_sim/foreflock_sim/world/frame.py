"""One step of a run, as it is recorded and broadcast."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Bools, Floats, Ints
from foreflock.model.moves import STOP
from foreflock.protocol.messages import Command, Observation


class Event(NamedTuple):
    kind: str
    robot: int
    text: str = ""


class Ring(NamedTuple):
    ranges: Array
    odometry: Floats
    time_s: float | None = None
    """On wheels, when the scan ended on the robot's own clock. The other two are then in metres, and not in radii."""


class Solids(NamedTuple):
    """What only the wheeled world has. The arrays have a row for each robot, but for the last."""

    contacts: Ints
    """`[N, 2]`: how many each has had so far, with robots and with anything else."""
    clearance_m: Floats
    """The least gap to anything during the step that led here."""
    stalled: Bools
    scan_ends_s: Floats
    """When each one's latest scan ended, by the world's clock."""
    intruders: Floats
    """`[intruders, 3]`: x, y and radius of those that are about."""

    def contact_counts(self) -> tuple[int, int]:
        """So far: between robots, each of which two robots have had, and with anything else."""
        between_robots, with_walls = self.contacts.sum(axis=0).tolist()
        return between_robots // 2, with_walls


class Orders:
    """The commands of one step, with an entry in each array for each robot."""

    def __init__(self, agents: int) -> None:
        self.given: Bools = np.zeros(agents, np.bool_)
        """Whether the command came in time. If not, the robot's other entries mean nothing."""
        self.moves: Ints = np.full(agents, STOP)
        self.depths: Ints = np.zeros(agents, np.int64)
        self.first: Bools = np.zeros(agents, np.bool_)
        self.linear_m_s: Floats = np.zeros(agents)
        self.angular_rad_s: Floats = np.zeros(agents)
        self.expiry_s: Floats = np.zeros(agents)
        self.latency_ms: Floats = np.zeros(agents)
        self.beliefs: dict[int, Array] = {}
        self.guards: dict[int, Array] = {}
        self.failures: dict[int, Array] = {}
        self.late: list[tuple[int, Command]] = []
        """Commands for earlier steps, and whose they are."""

    def add(self, robot: int, command: Command, latency_ms: float = 0.0) -> None:
        self.given[robot], self.latency_ms[robot] = True, latency_ms
        self.moves[robot], self.depths[robot] = command.move, command.depth
        self.first[robot] = command.first
        self.expiry_s[robot] = command.expiry_s
        self.linear_m_s[robot] = command.linear_m_s
        self.angular_rad_s[robot] = command.angular_rad_s
        if command.belief is not None:
            self.beliefs[robot] = command.belief
        if command.guard is not None:
            self.guards[robot] = command.guard
        if command.failure is not None:
            self.failures[robot] = command.failure

    def commands(self, step: int) -> Iterator[tuple[int, Command]]:
        """Each robot's commands in the order in which they came, without what is only shown."""
        yield from self.late
        for robot in self.given.nonzero()[0].tolist():
            decision = int(self.moves[robot]), int(self.depths[robot]), bool(self.first[robot])
            drive = float(self.linear_m_s[robot]), float(self.angular_rad_s[robot]), float(self.expiry_s[robot])
            yield robot, Command(step, *decision, *drive)


@dataclass(slots=True)
class Frame:
    step: int
    state: Floats
    """`[N, 4]`: x, y, heading and speed, in radii and steps, or on wheels in metres and seconds."""
    moves: Ints
    """The move made from this state, or −1 for none."""
    measures: tuple[float, ...]
    """The values of `MEASURES`, for this state and the step that led to it."""
    halted: bool
    retinas: Bools
    last_moves: Ints
    orders: Orders
    events: list[Event] = field(default_factory=list)
    rings: dict[int, Ring] = field(default_factory=dict)
    """The ranges and odometry of the robots that asked for them. On wheels, of those whose scan has just ended."""
    solids: Solids | None = None

    def mean_speed(self) -> float:
        """Of the robots that have not stalled."""
        speeds = (self.state[~self.solids.stalled, 3] if self.solids else self.state[:, 3]).tolist()
        return float(sum(speeds) / max(len(speeds), 1))

    def observation(self, robot: int, room: Floats | None = None) -> Observation:
        """What a robot was told, or would have been if it had asked for everything."""
        pose = None if room is None else self.state[robot, :3]
        ranges, odometry, time_s = self.rings.get(robot, (None, None, None))
        own = self.step, self.retinas[robot], int(self.last_moves[robot]), self.halted
        if self.solids:
            return Observation(*own, time_s=time_s, ranges_m=ranges, odometry_m=odometry)
        return Observation(*own, self.state, ranges, odometry, pose, room)
