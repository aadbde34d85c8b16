"""A robot's motor board: it delays each command, and ramps the wheels towards it."""

import math
from collections import deque

from .model import WHEEL_BASE_RADII, WHEEL_RADIUS_RADII


def clip(value, limit):
    return max(-limit, min(limit, value))


class Wheels:
    """Speeds are those of the left and right rims, as the robot believes them: it knows only the nominal wheel."""

    def __init__(self, profile):
        self._profile = profile
        self._half_base_m = WHEEL_BASE_RADII * profile.radius_m / 2
        self._wheel_m = WHEEL_RADIUS_RADII * profile.radius_m
        self._waiting = deque()
        self._wanted_m_s = self._rims_m_s = (0.0, 0.0)
        self._time_s = 0.0
        self.stalled = False

    def command(self, start_s, linear_m_s, angular_rad_s):
        if not (math.isfinite(linear_m_s) and math.isfinite(angular_rad_s)):
            raise ValueError(f"speeds must be finite, not {linear_m_s} m/s and {angular_rad_s} rad/s")
        if self.stalled:
            return
        forward_m_s = clip(float(linear_m_s), self._profile.max_speed_m_s)
        turn_m_s = clip(float(angular_rad_s), self._profile.max_turn_rad_s) * self._half_base_m
        self._waiting.append((start_s, (forward_m_s - turn_m_s, forward_m_s + turn_m_s)))

    def stall(self):
        self.stalled = True
        self._waiting.clear()
        self._wanted_m_s = (0.0, 0.0)

    def targets_rad_s(self, time_s):
        """The two servos' targets. Commands start between steps, so that latency is not rounded to a step."""
        while self._waiting and self._waiting[0][0] <= time_s:
            start_s, wanted_m_s = self._waiting.popleft()
            self._ramp_until(start_s)
            self._wanted_m_s = wanted_m_s
        self._ramp_until(time_s)
        left, right = self._rims_m_s
        return left / self._wheel_m, right / self._wheel_m

    def _ramp_until(self, time_s):
        if time_s <= self._time_s:
            return
        if self._rims_m_s != self._wanted_m_s:
            most_m_s = self._profile.accel_m_s2 * (time_s - self._time_s)
            (left, right), (wanted_left, wanted_right) = self._rims_m_s, self._wanted_m_s
            self._rims_m_s = left + clip(wanted_left - left, most_m_s), right + clip(wanted_right - right, most_m_s)
        self._time_s = time_s
