"""Keeps a lidar's latest whole turn, and turns it into the robot's ring of ranges.

A lidar that triangulates, such as the RPLIDAR A1, looks past its own centre. Its returns carry their true bearings,
which lag its head by several degrees, while its misses carry the head's. So a miss says nothing about its bearing, and
only the order of the points says how far the head has turned.
"""

import math

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.drivers.binning import NONE, Mount, points_by_beam
from foreflock.drivers.decoder import Points
from foreflock.drivers.sunlight import believed
from foreflock.model.state import middle_bearings

_MOST_POINTS = 4000
_FEWEST_BEAMS = 60
_MOST_LAG_DEG = 9
_NEWEST_POINTS = 3
"""A corrupted angle is not likely to last this long."""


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
        by_order, returned = (len(self._swept) - 1 - points) / self.beams, points != NONE
        lag = np.median((by_bearing - by_order + 0.5)[returned] % 1) - 0.5 if returned.any() else 0.0
        return np.where(returned, by_order, (by_bearing - lag) % 1)

    def _returns_by_beam(self, mount: Mount, beams: int) -> tuple[Floats, Ints]:
        """Each point's distance from the robot's centre, and for each beam the point that it shows, or `NONE`."""
        ranges_m = believed(self._ranges_mm, self._witnesses) / 1000
        places = mount.places(ranges_m, mount.spin * self._swept)
        return np.abs(places), points_by_beam(places, ranges_m > 0, math.radians(self._spacing_deg), beams)


def _usual_step_deg(swept: Floats) -> float:
    """Leaves out the jumps, forwards and back, that lost packets and lagging returns make."""
    steps = np.diff(swept)
    if len(steps) < 2:
        return 360 / _FEWEST_BEAMS
    median = np.sort(steps)[len(steps) // 2]
    usual = steps[np.abs(steps - median) <= abs(median) / 2]
    return float(np.clip(usual.mean(), 360 / _MOST_POINTS, 360 / _FEWEST_BEAMS))
