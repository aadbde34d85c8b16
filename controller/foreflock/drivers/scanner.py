"""Keeps a lidar's latest whole turn, and turns it into the robot's ring of ranges.

A lidar that triangulates, such as the RPLIDAR A1, looks past its own centre. Its returns carry their true bearings,
which lag its head by several degrees, while its misses carry the head's. So a miss says nothing about its bearing, and
only the order of the points says how far the head has turned.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.drivers.decoder import Points
from foreflock.drivers.sunlight import believed
from foreflock.model.state import middle_bearings

_MOST_POINTS = 4000
_FEWEST_BEAMS = 60
_MOST_LAG_DEG = 9
_NEWEST_POINTS = 3
"""A corrupted angle is not likely to last this long."""
_UNBROKEN_SPACINGS = 1.75
"""Two returns that are closer than this have no miss between them."""
_NONE = -1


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


class Scanner:
    def __init__(self) -> None:
        self._swept = np.zeros(0)
        """Degrees turned at each kept point, counting on past 360."""
        self._ranges_mm = np.zeros(0)
        self._witnesses: Array = np.zeros(0, int)
        self._first_deg = self.swept_deg = 0.0
        self._spacing_deg = 360 / _FEWEST_BEAMS

    @property
    def turns(self) -> int:
        """Whole turns since the first point."""
        return max(0, int((self.swept_deg - self._first_deg + self._spacing_deg) / 360 + 1e-9))

    @property
    def beams(self) -> int:
        """Points in a turn."""
        return round(360 / self._spacing_deg)

    def add(self, points: Points) -> None:
        if not len(points.angles_deg):
            return
        if not len(self._swept):
            self._first_deg = self.swept_deg = float(points.angles_deg[0])
        # Steps are signed, so that a stalled motor, which jitters on the spot, sweeps nothing.
        steps = (np.diff(points.angles_deg, prepend=self.swept_deg) + 180) % 360 - 180
        swept = np.concatenate([self._swept, self.swept_deg + np.cumsum(steps)])
        self.swept_deg = float(swept[-1])
        recent = np.flatnonzero(swept > swept[-_NEWEST_POINTS:].min() - 360 - _MOST_LAG_DEG)[-_MOST_POINTS:]
        self._spacing_deg = _usual_step_deg(swept[recent])
        kept = recent[-self.beams :]
        witnesses = np.ones(len(steps), int) if points.witnesses is None else points.witnesses
        self._swept = swept[kept]
        self._ranges_mm = np.concatenate([self._ranges_mm, points.ranges_mm])[kept]
        self._witnesses = np.concatenate([self._witnesses, witnesses])[kept]

    def ring(self, mount: Mount, radius_m: float, beams: int | None = None) -> Array:
        """float32 ranges in radii, by default for as many even beams as the turn has points. A gap reads 0."""
        distances_m, points = self._returns_by_beam(mount, beams or self.beams)
        return np.asarray(np.append(distances_m, 0)[points] / radius_m, np.float32)

    def turns_ago(self, mount: Mount, beams: int) -> Array:
        """For each beam of the ring, the share of a turn that has passed since it was taken."""
        _, points = self._returns_by_beam(mount, beams)
        pointed_deg = mount.spin * (np.degrees(middle_bearings(beams)) - mount.yaw_deg)
        by_bearing = (self.swept_deg - pointed_deg) % 360 / 360
        by_order, returned = (len(self._swept) - 1 - points) / self.beams, points != _NONE
        lag = np.median((by_bearing - by_order + 0.5)[returned] % 1) - 0.5 if returned.any() else 0.0
        return np.where(returned, by_order, (by_bearing - lag) % 1)

    def _returns_by_beam(self, mount: Mount, beams: int) -> tuple[Floats, Ints]:
        """Each point's distance from the robot's centre, and for each beam the point that it shows, or `_NONE`."""
        ranges_m = believed(self._ranges_mm, self._witnesses) / 1000
        directions = np.exp(1j * np.radians(mount.yaw_deg + mount.spin * self._swept))
        places = directions * ranges_m + complex(mount.ahead_m, mount.left_m)
        distances_m, bearings = np.abs(places), np.angle(places) % math.tau
        returns = np.flatnonzero(ranges_m > 0)
        if not len(returns):
            return distances_m, np.full(beams, _NONE)
        points = self._closest_in_bearing(returns[np.argsort(bearings[returns])], bearings, beams)
        # Of the returns that fall within a beam, the nearest hides the rest.
        nearest_first = returns[np.argsort(distances_m[returns])]
        within = (bearings[nearest_first] * beams / math.tau).astype(int) % beams
        hit, first = np.unique(within, return_index=True)
        points[hit] = nearest_first[first]
        return distances_m, points

    def _closest_in_bearing(self, returns: Ints, bearings: Array, beams: int) -> Ints:
        """For a beam that falls between points. `returns` are in the order of their bearings."""
        wanted, spacing = middle_bearings(beams), math.radians(self._spacing_deg)
        either_side = returns.take(np.searchsorted(bearings[returns], wanted) + np.array([[-1], [0]]), mode="wrap")
        off = np.abs((bearings[either_side] - wanted + math.pi) % math.tau - math.pi)
        is_unbroken = (off.sum(axis=0) < _UNBROKEN_SPACINGS * spacing) & (either_side[0] != either_side[1])
        is_covered = is_unbroken | (off.min(axis=0) <= spacing / 2)
        return np.where(is_covered, np.where(off[0] < off[1], *either_side), _NONE)


def _usual_step_deg(swept: Floats) -> float:
    """Leaves out the jumps, forwards and back, that lost packets and lagging returns make."""
    steps = np.diff(swept)
    if len(steps) < 2:
        return 360 / _FEWEST_BEAMS
    median = np.sort(steps)[len(steps) // 2]
    usual = steps[np.abs(steps - median) <= abs(median) / 2]
    return float(np.clip(usual.mean(), 360 / _MOST_POINTS, 360 / _FEWEST_BEAMS))
