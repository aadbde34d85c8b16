"""Changes a wheeled robot's speeds as little as it must to touch nothing. docs/guard.md gives the promise.

The method is that of buffered Voronoi cells (Zhou, Wang, Bandyopadhyay and Schwager, 2017), with the whole braking path
in place of the next position: towards every return, that path may cover no more than the robot's share of the gap.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.model.braking import SHARE
from foreflock.model.profile import RobotProfile
from foreflock.perception.blind_sectors import BlindSectors
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns

_NO_GAP_M = 1e-6
_BLOCKED_SHARE = 0.25
"""A robot that is held below this share of its wanted speed is blocked."""
_FREED_SHARE = 0.5
_DEADLOCK_S = 0.8
"""A robot that has been blocked for this long turns to find a way out."""
_ESCAPE_RAD = 0.3
"""It turns this far in the time that it takes to see a way out and to react."""
_GLANCE_RAD = math.radians(70)
_CRAWL_SHARE = 0.1
"""Of the top speed. A robot that is slower has as good as stopped, and may turn on the spot."""


class GuardAction(IntEnum):
    """What the guard did with the speeds that the policy wanted."""

    PASSED = 0
    SLOWED = 1
    ESCAPING = 2
    """It turns out of a deadlock."""
    BLIND_AHEAD = 3
    NO_RETURNS = 4
    STALE_SCAN = 5
    HALTED = 6
    """It was told to stop."""


class Guarded(NamedTuple):
    linear_m_s: float
    angular_rad_s: float
    action: GuardAction


class _Gaps(NamedTuple):
    """To the returns that are near enough to matter."""

    bearings: Array
    metres: Array


class Guard:
    def __init__(self, profile: RobotProfile, motion: OwnMotion) -> None:
        self._profile = profile
        self._motion = motion
        self._braking = profile.braking
        self._blind_sectors = BlindSectors(profile)
        self._escape_rad_s = min(profile.max_turn_rad_s, _ESCAPE_RAD / (profile.latency_s + profile.scan_s))
        self._blocked_s = 0.0
        self._escape_side = 0
        """1 or −1 while it turns left or right out of a deadlock."""
        self._escaped_rad = 0.0

    def limit(self, returns: Returns, elapsed_s: float, linear_m_s: float, angular_rad_s: float) -> Guarded:
        """The speeds to command, in place of those that are wanted. `elapsed_s` is since the last scan."""
        profile = self._profile
        # A lidar that turns more slowly than its profile says leaves every command in force for longer.
        braking = self._braking if elapsed_s <= self._braking.hold_s else self._braking._replace(hold_s=elapsed_s)
        present_m_s = self._motion.fastest_m_s()
        gaps = self._gaps(returns, braking.sight_for(max(present_m_s, linear_m_s)))
        seen_free_m = SHARE * max(self._blind_sectors.sight_m(returns.ranges_m) - braking.keep_out_m, 0.0)

        if self._escape_side:
            straight_on_m = min(_free_distance(gaps, 0.0, 0.0), seen_free_m)
            self._carry_on_escaping(braking.safe_speed(straight_on_m, 0.0), linear_m_s, elapsed_s)
        if self._escape_side:
            if not seen_free_m and self._escaped_rad > math.tau:
                return Guarded(0.0, 0.0, GuardAction.BLIND_AHEAD)  # No heading helps.
            angular_rad_s = self._escape_side * self._escape_rad_s

        # While it turns and brakes, its path stays within half of that turn.
        turn_rates = [0.0, angular_rad_s, *self._motion.turn_rates()]
        half_stop_s = (profile.latency_s + braking.hold_s + max(present_m_s, linear_m_s) / braking.accel_m_s2) / 2
        free_m = min(_free_distance(gaps, min(turn_rates) * half_stop_s, max(turn_rates) * half_stop_s), seen_free_m)
        safe_m_s = braking.safe_speed(free_m, present_m_s)
        if not safe_m_s and present_m_s > _CRAWL_SHARE * profile.max_speed_m_s:
            angular_rad_s = 0.0  # Both wheels are needed for braking.

        self._watch_for_deadlock(gaps, safe_m_s < _BLOCKED_SHARE * linear_m_s, elapsed_s)
        wheels_m_s = max(profile.max_speed_m_s - abs(angular_rad_s) * profile.half_base_m, 0.0)
        action = GuardAction.SLOWED if safe_m_s < linear_m_s else GuardAction.PASSED
        if not seen_free_m or self._escape_side:
            action = GuardAction.ESCAPING if seen_free_m else GuardAction.BLIND_AHEAD
        return Guarded(min(linear_m_s, safe_m_s, wheels_m_s), angular_rad_s, action)

    def _gaps(self, returns: Returns, sight_m: float) -> _Gaps:
        moved_m = abs(self._motion.linear_m_s) * self._profile.scan_s
        near = ((returns.ranges_m > 0) & (returns.ranges_m < sight_m + moved_m)).nonzero()[0]
        ahead_m, left_m = returns.ahead_m.take(near), returns.left_m.take(near)
        metres = np.maximum(np.hypot(ahead_m, left_m) - self._braking.keep_out_m, _NO_GAP_M)
        return _Gaps(np.arctan2(left_m, ahead_m), metres)

    def _watch_for_deadlock(self, gaps: _Gaps, blocked: bool, elapsed_s: float) -> None:
        self._blocked_s = self._blocked_s + elapsed_s if blocked and not self._escape_side else 0.0
        if self._blocked_s > _DEADLOCK_S:
            left_m, right_m = (_free_distance(gaps, glance, glance) for glance in (_GLANCE_RAD, -_GLANCE_RAD))
            self._escape_side = 1 if left_m > right_m else -1  # With nothing to choose, all keep right.
            self._escaped_rad = 0.0

    def _carry_on_escaping(self, straight_on_m_s: float, wanted_m_s: float, elapsed_s: float) -> None:
        """With each whole turn that finds no way out, a narrower one will do."""
        self._escaped_rad += self._escape_rad_s * elapsed_s
        if straight_on_m_s >= wanted_m_s * _FREED_SHARE / (1 + 3 * (self._escaped_rad // math.tau)):
            self._escape_side = 0


def _free_distance(gaps: _Gaps, rightmost: float, leftmost: float) -> float:
    """How far the robot may travel in any direction between two bearings, and stay within its share of every gap."""
    if not len(gaps.metres):
        return math.inf
    off_course = np.abs(gaps.bearings - (leftmost + rightmost) / 2) - (leftmost - rightmost) / 2
    closing = float((np.cos(np.maximum(off_course, 0)) / gaps.metres).max())
    return SHARE / closing if closing > 0 else math.inf
