"""What a policy of a user's own is shown, and what it answers. docs/policies.md is its manual."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from foreflock.arrays import Array, Bools, Floats

Speeds = tuple[float, float]
"""Metres a second forwards, and radians a second anticlockwise."""


@dataclass(frozen=True, kw_only=True)
class View:
    """What one robot knows now, in metres and seconds. It is at 0, 0, with x ahead and y to its left."""

    time_s: float
    """On the robot's own clock, which can start anywhere."""
    retina: Bools | None
    """Whether another robot fills each direction. Sensor k of n looks (k + ½)·2π/n anticlockwise from ahead."""
    neighbours: Floats | None
    """`[n, 4]`: the x and y of each other robot, and of its velocity over the floor."""
    obstacles_m: Floats
    """`[n, 2]`: on wheels, points on walls, on furniture and on robots that stand still."""
    ranges_m: Array | None
    """The beams of its lidar or its ring, in the directions of the retina. 0 means no return."""
    linear_m_s: float
    angular_rad_s: float
    """How it has just moved."""
    radius_m: float
    cruise_m_s: float
    """The speed of the straight move."""
    max_speed_m_s: float
    max_turn_rad_s: float
    random: np.random.Generator
    """This robot's own. Chances drawn from it are the same whenever a run is repeated."""


class Policy(Protocol):
    """Each robot has an instance of its own, and gets a new one when it restarts. Options are keyword arguments."""

    def decide(self, view: View) -> str | Speeds:
        """One of `MOVES`, or "stop", or speeds. It is asked once a step, or on wheels once a scan."""
