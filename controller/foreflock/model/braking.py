"""How much room a wheeled robot needs to stop. Every constant of the guard's promise is here."""

import math
from typing import NamedTuple

from typing_extensions import Self

SHARE = 0.48
"""Of the gap to anything that it sees, a robot claims this much. Whatever is there may be claiming the other half."""
HOLD_SCANS = 1.5
"""A command lasts this long, so that a scan may come a little late."""
_TRUSTED_ACCEL = 0.85
"""The share of the data sheet's braking that is relied on."""
_MARGIN_RADII = 0.25
_MARGIN_SIGMAS = 2.0
"""The margin around a robot is that many of its radii, plus this many standard deviations of the lidar's noise."""


class Braking(NamedTuple):
    keep_out_m: float
    """A return at this range leaves no gap: the robot's radius, the unseen rim of another, and a margin."""
    reaction_s: float
    """For this long, the robot is bound to the speed that it has."""
    hold_s: float
    accel_m_s2: float

    @classmethod
    def of(
        cls, radius_m: float, seen_radius_m: float, noise_m: float, accel_m_s2: float, latency_s: float, scan_s: float
    ) -> Self:
        margin_m = _MARGIN_RADII * radius_m + _MARGIN_SIGMAS * noise_m
        return cls(
            keep_out_m=radius_m + (radius_m - seen_radius_m) + margin_m,
            # A return is up to a scan old, and another robot has used the time. That costs its share of the gap.
            reaction_s=latency_s + SHARE * scan_s,
            hold_s=HOLD_SCANS * scan_s,
            accel_m_s2=_TRUSTED_ACCEL * accel_m_s2,
        )

    def stopping_distance(self, speed_m_s: float) -> float:
        """Of a robot that has this speed, is commanded to keep it, and then gets no further command."""
        return speed_m_s * (self.reaction_s + self.hold_s) + speed_m_s**2 / (2 * self.accel_m_s2)

    def turning_distance(self, rim_m_s: float) -> float:
        """How much further it rolls if the wheels must also start or end a turn that is worth this speed to each."""
        return rim_m_s**2 / (2 * self.accel_m_s2)

    def safe_speed(self, free_m: float, present_m_s: float) -> float:
        """The fastest command after which a robot at the present speed can stop within `free_m`."""
        left_m = free_m - present_m_s * self.reaction_s
        slowing_m_s = (left_m - present_m_s**2 / (2 * self.accel_m_s2)) / self.hold_s
        if slowing_m_s <= present_m_s:
            return max(slowing_m_s, 0.0)
        return self._speed_that_stops_in(left_m, self.hold_s)

    def sight_for(self, speed_m_s: float) -> float:
        """A return straight ahead that is nearer than this slows a robot down."""
        return self.keep_out_m + self.stopping_distance(speed_m_s) / SHARE

    def speed_for_sight(self, range_m: float) -> float:
        return self._speed_that_stops_in(SHARE * max(range_m - self.keep_out_m, 0), self.reaction_s + self.hold_s)

    def _speed_that_stops_in(self, distance_m: float, delay_s: float) -> float:
        return self.accel_m_s2 * (math.sqrt(delay_s**2 + 2 * distance_m / self.accel_m_s2) - delay_s)
