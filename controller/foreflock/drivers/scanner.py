"""Keeps a lidar's latest whole turn, and turns it into the robot's ring of ranges."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.drivers.decoder import Points
from foreflock.model.state import middle_bearings

_MOST_POINTS = 4000
_FEWEST_BEAMS = 60
_KEPT_DEG = 359.95
"""Just under a turn, so that no bearing is kept twice."""


class Mount(NamedTuple):
    """Where the lidar sits on the robot: turned anticlockwise, and moved ahead and to the left."""

    yaw_deg: float = 0.0
    ahead_m: float = 0.0
    left_m: float = 0.0


class Scanner:
    def __init__(self) -> None:
        self._swept = np.zeros(0)
        """Degrees turned at each kept point, counting on past 360."""
        self._ranges_mm = np.zeros(0)
        self._first_deg = self.swept_deg = 0.0

    @property
    def turns(self) -> int:
        """Whole turns since the first point."""
        return max(0, int((self.swept_deg - self._first_deg + self._spacing_deg()) / 360 + 1e-9))

    def add(self, points: Points) -> None:
        if not len(points.angles_deg):
            return
        if not len(self._swept):
            self._first_deg = self.swept_deg = float(points.angles_deg[0])
        # Steps are signed, so that a stalled motor, which jitters on the spot, sweeps nothing.
        steps = (np.diff(points.angles_deg, prepend=self.swept_deg) + 180) % 360 - 180
        swept = np.concatenate([self._swept, self.swept_deg + np.cumsum(steps)])
        self.swept_deg = float(swept[-1])
        recent = np.flatnonzero(swept > self.swept_deg - _KEPT_DEG)[-_MOST_POINTS:]
        self._swept = swept[recent]
        self._ranges_mm = np.concatenate([self._ranges_mm, points.ranges_mm])[recent]

    def ring(self, mount: Mount, radius_m: float, beams: int | None = None) -> Array:
        """float32 ranges in radii, by default for about as many even beams as the turn has points. A gap reads 0."""
        directions = np.exp(1j * np.radians(mount.yaw_deg - self._swept))
        returned = self._ranges_mm > 0
        places = np.where(
            returned, directions * self._ranges_mm / 1000 + complex(mount.ahead_m, mount.left_m), directions
        )
        bearings = np.angle(places) % math.tau
        order, beams = np.argsort(bearings), beams or round(360 / self._spacing_deg())
        bearings = bearings[order]
        ranges = (np.abs(places) * returned / radius_m)[order]
        wanted = middle_bearings(beams)
        either_side = np.searchsorted(bearings, wanted) + np.array([[-1], [0]])
        misses = np.abs((bearings.take(either_side, mode="wrap") - wanted + math.pi) % math.tau - math.pi)
        nearest = ranges.take(np.where(misses[0] < misses[1], *either_side), mode="wrap")
        return np.where(
            misses.min(axis=0) <= max(math.tau / beams, math.radians(self._spacing_deg())), nearest, 0
        ).astype(np.float32)

    def turns_ago(self, mount: Mount, beams: int) -> Array:
        """For each beam of the ring, the share of a turn that has passed since the lidar pointed its way."""
        return (self.swept_deg - mount.yaw_deg + np.degrees(middle_bearings(beams))) % 360 / 360

    def _spacing_deg(self) -> float:
        steps = np.diff(self._swept)
        if len(steps) < 2:
            return 360 / _FEWEST_BEAMS
        usual = steps[steps <= 2 * np.abs(np.median(steps))]
        return float(np.clip(usual.mean(), 360 / _MOST_POINTS, 360 / _FEWEST_BEAMS))
