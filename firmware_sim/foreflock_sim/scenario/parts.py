"""The shares of a scenario that the parts of a run are given."""

from typing import NamedTuple

from foreflock.model.params import Body
from foreflock.model.profile import RobotProfile
from foreflock_sim.faults.base import Fault
from foreflock_sim.scenario.room import Room


class RingSettings(NamedTuple):
    beams: int
    max_range: float
    dropouts: float


class WorldSettings(NamedTuple):
    body: Body
    seed: int
    room: Room | None
    faults: tuple[Fault, ...]
    ring: RingSettings
    range_noise: tuple[float, ...]
    """Of each robot's ring."""
    uses_rings: bool


class ArenaSettings(NamedTuple):
    rate: float | None
    timeout_s: float
    join_timeout_s: float
    external: tuple[bool, ...]
    """For each robot, whether the user starts its controller."""
    on_ros: tuple[int, ...] = ()
    """The robots whose controllers do not use the arena's sockets."""


class WheeledSettings(NamedTuple):
    profile: RobotProfile
    body: Body
    seed: int
    room: Room
    faults: tuple[Fault, ...]
    dropouts: float
    sweeps: tuple[str, ...]
    """The way in which each robot's lidar turns."""


class RosSettings(NamedTuple):
    profile: RobotProfile
    namespaces: tuple[str, ...]
    """Of every robot."""
    linked: tuple[int, ...]
    """The simulated robots whose brains are on ROS."""
    pose_topics: dict[int, str]
    """Of the real robots."""
    corner_m: tuple[float, float]
    join_timeout_s: float
