"""Notices scans that turn against the robot's own motion, as those of a lidar that is mounted upside down do.

Two scans that are a small turn apart are laid over each other by the robot's motion, and again by its mirror image.
Each pair that fits only one way is a vote. Once the votes have settled it, the check costs nothing more.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Bools
from foreflock.model.state import middle_bearings

ADVICE = (
    "its scans turn against its odometry. If the lidar is upside down, give the controller --mount-mirrored, or an "
    "Autopilot mirrored=True; if it is upright, leave that out. Otherwise check that left and right are not swapped in "
    "the motors or the odometry. Then start it again"
)
_LEAST_TURN_RAD = math.radians(10)
_MOST_SCANS_APART = 10
_NOISE_SIGMAS = 4
_RANGE_SHARE = 0.02
"""A return fits if it is within that noise, and this share of its range, of where the earlier scan had one."""
_LEAST_SHARE, _FEWEST_BEAMS = 0.15, 12
_MAJORITY = 3
"""A vote needs that share of the returns, that many beams, and this many times as many as fit only the other way."""
_VOTES_TO_SETTLE, _RECENT_PAIRS = 4, 8
"""Older votes are forgotten, so that chance ones do not add up over the hours."""
_EAGER_PAIRS, _LATER_ONE_IN = 40, 8
"""Where there is little to see and so many pairs have not settled it, it looks at fewer."""


class PosedScan(NamedTuple):
    """A scan, and the robot's pose at its end. Lengths may be in any one unit."""

    ranges: Array
    x: float
    y: float
    heading: float
    ages_s: Array | float = 0.0
    speed: float = 0.0
    turn_rad_s: float = 0.0


class MirrorCheck:
    def __init__(self, range_noise: float) -> None:
        self.is_settled = self.is_mirrored = False
        self._slack = _NOISE_SIGMAS * range_noise
        self._earlier: PosedScan | None = None
        self._scans_apart = self._pairs = 0
        self._votes: deque[int] = deque(maxlen=_RECENT_PAIRS)

    def forget(self) -> None:
        """The next pose cannot be compared with the last."""
        self._earlier = None

    def observe(self, scan: PosedScan) -> None:
        self._scans_apart += 1
        if self._earlier and abs(math.remainder(scan.heading - self._earlier.heading, math.tau)) >= _LEAST_TURN_RAD:
            self._pairs += 1
            if self._pairs <= _EAGER_PAIRS or self._pairs % _LATER_ONE_IN == 0:
                self._votes.append(self._vote(self._earlier, scan))
                self.is_settled = abs(sum(self._votes)) >= _VOTES_TO_SETTLE
                self.is_mirrored = sum(self._votes) >= _VOTES_TO_SETTLE
        elif self._earlier and self._scans_apart < _MOST_SCANS_APART:
            return
        self._earlier, self._scans_apart = scan, 0

    def _vote(self, earlier: PosedScan, later: PosedScan) -> int:
        """1 for mirrored, −1 for upright, and 0 if this pair does not tell."""
        upright, mirrored = self._fits(earlier, later, side=1), self._fits(earlier, later, side=-1)
        least = max(_LEAST_SHARE * len(upright), _FEWEST_BEAMS)
        if _clearly_beats(upright, mirrored, least):
            return -1
        if not _clearly_beats(mirrored, upright, least):
            return 0
        # A robot that is stuck, or held in the air, turns its wheels while the scan stays as it is.
        unmoved = self._fits(PosedScan(earlier.ranges, 0, 0, 0), PosedScan(later.ranges, 0, 0, 0), side=1)
        return int(_clearly_beats(mirrored, unmoved, least))

    def _fits(self, earlier: PosedScan, later: PosedScan, side: int) -> Bools:
        """For each return of the later scan. `side` is −1 to swap the left and right of the robot's motion."""
        shift = complex(later.x - earlier.x, later.y - earlier.y) * np.exp(-1j * earlier.heading)
        turn = np.exp(1j * side * (later.heading - earlier.heading))
        places = _places(later, side)[later.ranges > 0] * turn + complex(shift.real, side * shift.imag)
        before = _places(earlier, side)
        was = np.interp(np.angle(places), np.angle(before), np.abs(before) * (earlier.ranges > 0), period=math.tau)
        return np.asarray(np.abs(np.abs(places) - was) < self._slack + _RANGE_SHARE * was)


def _places(scan: PosedScan, side: int) -> Array:
    """ahead + i·left, from where the robot is at the end of the scan. A miss keeps its bearing, far away."""
    bearings = middle_bearings(len(scan.ranges)) - side * scan.turn_rad_s * scan.ages_s
    reach = np.where(scan.ranges > 0, scan.ranges, scan.ranges.max())
    return np.asarray(reach * np.exp(1j * bearings) - scan.speed * scan.ages_s)


def _clearly_beats(fits: Bools, rival: Bools, least: float) -> bool:
    ayes, noes = int(np.count_nonzero(fits & ~rival)), int(np.count_nonzero(rival & ~fits))
    return ayes >= max(least, _MAJORITY * noes)
