"""Closes the seam between the first and the last beam of a scan.

Those two beams point the same way, but a whole scan apart in time. A thing that crosses that line in between, because
it moves or because the robot turns, can be missed by both. It was then met by the last beams of the scan before.
"""

import math

import numpy as np

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns

_HARMLESS_SEEN_RADII = 0.5
"""A beam that passes this far from the centre of a disc reads only an eighth of its radius too much."""


def crossing_m(profile: RobotProfile) -> float:
    """From this far to the side, another robot can cross the seam during a scan."""
    return max(profile.max_speed_m_s * profile.scan_s - _HARMLESS_SEEN_RADII * profile.seen_radius_m, 0.0)


class Seam:
    def __init__(self, profile: RobotProfile, motion: OwnMotion) -> None:
        self._motion = motion
        self._beam_rad = math.tau / profile.beams
        self._keep_out_m = profile.braking.keep_out_m
        self._crossing_m = crossing_m(profile)
        self._previous: Returns | None = None
        self._ages_s: Array | None = None
        self._youngest_first: Array = np.zeros(0, np.intp)

    def missed(self, returns: Returns, elapsed_s: float, within_m: float) -> tuple[float, float] | None:
        """Metres ahead and to the left, now, of the nearest return of the scan before that this one may have missed."""
        previous, self._previous = self._previous, returns
        turn = self._motion.angular_rad_s * elapsed_s
        if previous is None or (beam := self._nearest_at_the_seam(previous, abs(turn), within_m)) is None:
            return None
        travel_m = self._motion.linear_m_s * elapsed_s
        ahead_m = previous.ahead_m.item(beam) - travel_m * math.cos(turn / 2)
        left_m = previous.left_m.item(beam) - travel_m * math.sin(turn / 2)
        cos, sin = math.cos(turn), math.sin(turn)
        return ahead_m * cos + left_m * sin, left_m * cos - ahead_m * sin

    def _nearest_at_the_seam(self, scan: Returns, turned_rad: float, within_m: float) -> int | None:
        widest_rad = turned_rad + self._crossing_m / self._keep_out_m
        beams = self._beams_by_age(scan.ages_s)[: math.ceil(widest_rad / self._beam_rad)]
        nearest, nearest_m, ranges_m = None, within_m, scan.ranges_m.take(beams).tolist()
        if min(filter(None, ranges_m), default=within_m) >= within_m:
            return None
        for rank, range_m in enumerate(ranges_m):
            if 0 < range_m < nearest_m and (rank * self._beam_rad - turned_rad) * range_m < self._crossing_m:
                nearest, nearest_m = rank, range_m
        return None if nearest is None else int(beams[nearest])

    def _beams_by_age(self, ages_s: Array) -> Array:
        """None at all for a scan that is taken in an instant, which has no seam."""
        if ages_s is not self._ages_s:
            self._ages_s = ages_s
            self._youngest_first = ages_s.argsort() if np.ptp(ages_s) else np.zeros(0, np.intp)
        return self._youngest_first
