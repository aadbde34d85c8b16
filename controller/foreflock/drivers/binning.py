"""Sorts a lidar's points into the robot's own even beams."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.model.state import middle_bearings

NONE = -1
_UNBROKEN_SPACINGS = 1.75
"""Two returns that are closer than this have no miss between them."""


class Mount(NamedTuple):
    """Where the lidar sits on the robot: turned anticlockwise, moved ahead and to the left, and perhaps upside down."""

    yaw_deg: float = 0.0
    ahead_m: float = 0.0
    left_m: float = 0.0
    mirrored: bool = False

    @property
    def spin(self) -> int:
        """1 if the lidar turns anticlockwise as seen from above the robot, and otherwise −1."""
        return 1 if self.mirrored else -1

    def places(self, ranges_m: Array, from_front_deg: Array) -> Array:
        """ahead + i·left, from the robot's centre. The bearings are anticlockwise, as seen from above the robot."""
        directions = np.exp(1j * np.radians(self.yaw_deg + from_front_deg))
        return np.asarray(directions * ranges_m + complex(self.ahead_m, self.left_m))


def points_by_beam(places: Array, returned: Array, spacing_rad: float, beams: int) -> Ints:
    """For each beam, the point that it shows, or `NONE`. The points were taken `spacing_rad` apart."""
    distances_m, bearings, returns = np.abs(places), np.angle(places) % math.tau, np.flatnonzero(returned)
    if not len(returns):
        return np.full(beams, NONE)
    points = _closest_in_bearing(returns[np.argsort(bearings[returns])], bearings, spacing_rad, beams)
    # Of the returns that fall within a beam, the nearest hides the rest.
    nearest_first = returns[np.argsort(distances_m[returns])]
    within = (bearings[nearest_first] * beams / math.tau).astype(int) % beams
    hit, first = np.unique(within, return_index=True)
    points[hit] = nearest_first[first]
    return points


def _closest_in_bearing(returns: Ints, bearings: Floats, spacing_rad: float, beams: int) -> Ints:
    """For a beam that falls between points. `returns` are in the order of their bearings."""
    wanted = middle_bearings(beams)
    either_side = returns.take(np.searchsorted(bearings[returns], wanted) + np.array([[-1], [0]]), mode="wrap")
    off = np.abs((bearings[either_side] - wanted + math.pi) % math.tau - math.pi)
    is_unbroken = (off.sum(axis=0) < _UNBROKEN_SPACINGS * spacing_rad) & (either_side[0] != either_side[1])
    is_covered = is_unbroken | (off.min(axis=0) <= spacing_rad / 2)
    return np.where(is_covered, np.where(off[0] < off[1], *either_side), NONE)
