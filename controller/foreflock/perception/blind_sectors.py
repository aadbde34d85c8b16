"""Tells a sector that the lidar cannot see from one in which there is nothing to see.

Both give no returns. But an empty sector begins where a wall fades out of range or passes behind a robot, while a blind
one cuts a near wall short, or swallows at once what was in view. A beam that was found blind stays so until it returns.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile

AHEAD_RAD = math.radians(45)
"""To each side. Whatever stands in the robot's way shows within this angle before it is reached."""
NEAR_SHARE = 0.6
"""Of the lidar's range. Beyond it, a dark or slanting wall may fade early."""
WALL_RADII = 6.0
"""An unbroken surface that is this long is no robot."""
WIDEST_WALL_RAD = math.radians(75)
"""However near it is, no more of a wall than this is looked at."""
NARROWEST_WALL_RAD, FEWEST_WALL_BEAMS = math.radians(12), 3
"""However far it is, no less will do, since a few distant robots can line up like a short wall."""
MOST_DROPOUTS = 0.15
"""As a share of a wall's beams."""
STEP_RADII, STEP_SPACINGS, STEP_SIGMAS = 0.5, 4, 4
"""Along a wall, the range steps by less than the sum of these: for its roughness, its slant and the noise."""
_FEWEST_SILENT_BEAMS = 2
NARROW_RAD = math.radians(15)
"""A narrower sector, such as the shadow of a strut, only slows the robot, since nothing near can hide in it."""


def ahead_beams(profile: RobotProfile) -> int:
    """To each side."""
    return round(AHEAD_RAD / (math.tau / profile.beams))


def hiding_beams(profile: RobotProfile) -> int:
    """The fewest silent beams in a row that could hide a robot which is near enough to matter."""
    hiding_rad = 2 * profile.seen_radius_m / profile.braking.sight_for(profile.max_speed_m_s)
    return max(_FEWEST_SILENT_BEAMS, int(min(hiding_rad, NARROW_RAD) / (math.tau / profile.beams)))


class BlindSectors:
    def __init__(self, profile: RobotProfile) -> None:
        self._profile = profile
        self._beam_rad = math.tau / profile.beams
        self._near_m = NEAR_SHARE * profile.max_range_m
        self._silent_run = re.compile(b"\1" * hiding_beams(profile) + b"\1*")
        # Scans are rolled by half a turn, so that a sector ahead is in one piece.
        self._rolled = np.roll(np.arange(profile.beams), profile.beams // 2)
        side = ahead_beams(profile)
        self._ahead = range(profile.beams // 2 - side, profile.beams // 2 + side)
        self._blind = np.zeros(profile.beams, bool)
        self._has_been_blind = False
        self._silent_count = self._newly_silent = 0
        self._previous: Array | None = None
        self._cutting: list[range] = []
        """The sectors that cut a wall in the previous scan."""

    def sight_m(self, ranges_m: Array) -> float:
        """How far ahead a robot could not be hiding in a blind sector."""
        ranges_m = ranges_m.take(self._rolled)
        silent = ranges_m == 0
        silent_bytes = silent.tobytes()
        silent_before, self._silent_count = self._silent_count, silent_bytes.count(1)
        self._newly_silent = self._silent_count - silent_before
        if self._has_been_blind:
            self._blind &= silent
        sight_m, cutting = math.inf, []
        for start, stop in self._silent_sectors_ahead(silent_bytes):
            if cuts := self._cuts_a_wall(ranges_m, start, stop):
                cutting.append(range(start, stop))
            if (cuts and self._did_so_before((start + stop) // 2)) or self._has_swallowed(ranges_m, start, stop):
                self._blind[start:stop] = self._has_been_blind = True
            ahead = slice(max(start, self._ahead.start), min(stop, self._ahead.stop))
            if self._has_been_blind and np.count_nonzero(self._blind[ahead]):
                width = (stop - start) * self._beam_rad
                sight_m = min(sight_m, self._profile.seen_radius_m / math.sin(width / 2) if width < NARROW_RAD else 0)
        self._previous, self._cutting = ranges_m, cutting
        return sight_m

    def _silent_sectors_ahead(self, silent: bytes) -> Iterator[tuple[int, int]]:
        for run in self._silent_run.finditer(silent):
            if run.start() >= self._ahead.stop:
                return
            if run.end() > self._ahead.start:
                yield run.span()

    def _cuts_a_wall(self, ranges_m: Array, start: int, stop: int) -> bool:
        return self._begins_with_a_near_wall(ranges_m[:start][::-1]) or self._begins_with_a_near_wall(ranges_m[stop:])

    def _did_so_before(self, beam: int) -> bool:
        """In a single scan of a turning robot, a wall can also be cut where the last beam meets the first."""
        return self._previous is None or any(beam in sector for sector in self._cutting)

    def _begins_with_a_near_wall(self, ranges_m: Array) -> bool:
        if not len(ranges_m) or ranges_m[0] > self._near_m:
            return False
        radius_m = self._profile.radius_m
        wall_rad = min(max(WALL_RADII * radius_m / float(ranges_m[0]), NARROWEST_WALL_RAD), WIDEST_WALL_RAD)
        beams = max(FEWEST_WALL_BEAMS, round(wall_rad / self._beam_rad))
        surface = ranges_m[:beams][ranges_m[:beams] > 0]
        if len(surface) < (1 - MOST_DROPOUTS) * beams:
            return False
        slant_m = STEP_SPACINGS * self._beam_rad * surface[surface.argmax()]
        step_m = STEP_RADII * radius_m + slant_m + STEP_SIGMAS * self._profile.range_noise_m
        steps_m = np.abs(surface[1:] - surface[:-1])
        return bool(steps_m[steps_m.argmax()] < step_m)

    def _has_swallowed(self, ranges_m: Array, start: int, stop: int) -> bool:
        """Motion also carries near things out of a sector, but it leaves them elsewhere in the scan."""
        if self._previous is None:
            return False
        if (stop - start) * self._beam_rad < NARROW_RAD or self._newly_silent * self._beam_rad < NARROW_RAD:
            return False
        lost_here = self._count_near(self._previous[start:stop])
        lost_in_all = self._count_near(self._previous) - self._count_near(ranges_m)
        return min(lost_here, lost_in_all) * self._beam_rad >= NARROW_RAD

    def _count_near(self, ranges_m: Array) -> int:
        return int(np.count_nonzero((ranges_m > 0) & (ranges_m < self._near_m)))
