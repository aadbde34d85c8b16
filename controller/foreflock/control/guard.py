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
from foreflock.perception.seam import Seam

NO_GAP_M = 1e-6
BLOCKED_SHARE = 0.25
"""A robot that is held below this share of its wanted speed is blocked."""
FREED_SHARE = 0.5
"""It has found a way out when it could drive straight on at this share."""
NARROWING_A_TURN = 3
"""With each whole turn that finds no way out, a slower one will do: a quarter as fast, then a seventh, and so on."""
DEADLOCK_S = 0.8
"""A robot that has been blocked for this long turns to find a way out."""
_ESCAPE_RAD = 0.3
"""It turns this far in the time that it takes to see a way out and to react, and no further while it stops turning."""
GLANCE_RAD = math.radians(70)
"""It turns towards the side on which there is more room at this bearing."""
CRAWL_SHARE = 0.1
CREEP_RADII = 0.02
"""A robot that must stop may turn once it is below that share of its top speed, and would creep less than this."""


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
    MIRRORED = 7
    """The scans turn against the odometry."""
    POSE_LOST = 8


class Guarded(NamedTuple):
    linear_m_s: float
    angular_rad_s: float
    action: GuardAction


class _Gaps(NamedTuple):
    """To the returns that are near enough to matter."""

    bearings: Array
    metres: Array
    doubt_rad: float = 0.0
    """A wide beam's return may be this far to either side of its bearing."""


_NO_GAPS = _Gaps(np.zeros(0), np.zeros(0))


class _Turning(NamedTuple):
    """The extremes of the turns that the robot makes now, has been told to make, or is about to be told to."""

    right_rad_s: float
    left_rad_s: float
    extra_m: float
    """What changing between the two adds to its braking distance."""


def escape_rad_s(profile: RobotProfile) -> float:
    """How fast a robot turns out of a deadlock."""
    return min(
        profile.fastest_turn_rad_s,
        _ESCAPE_RAD / (profile.latency_s + profile.scan_s),
        math.sqrt(2 * _ESCAPE_RAD * profile.accel_m_s2 / profile.half_base_m),
    )


class Guard:
    def __init__(self, profile: RobotProfile, motion: OwnMotion) -> None:
        self._profile = profile
        self._motion = motion
        self._braking = profile.braking
        self._blind_sectors = None if profile.is_ring else BlindSectors(profile)
        self._half_beam_rad = profile.half_beam_rad
        self._half_base_m = profile.half_base_m
        self._seam = Seam(profile, motion)
        self._fastest_turn_rad_s = profile.fastest_turn_rad_s
        self._escape_rad_s = escape_rad_s(profile)
        self._blocked_s = 0.0
        self._escape_side = 0
        """1 or −1 while it turns left or right out of a deadlock."""
        self._escaped_rad = 0.0

    def limit(self, returns: Returns, elapsed_s: float, linear_m_s: float, angular_rad_s: float) -> Guarded:
        """The speeds to command, in place of those that are wanted. `elapsed_s` is since the last scan."""
        profile = self._profile
        # A lidar that turns more slowly than its profile says leaves every command in force for longer.
        braking = self._braking if elapsed_s <= self._braking.hold_s else self._braking._replace(hold_s=elapsed_s)
        angular_rad_s = max(-self._fastest_turn_rad_s, min(angular_rad_s, self._fastest_turn_rad_s))
        present_m_s = self._motion.fastest_m_s()
        fastest_m_s = max(present_m_s, linear_m_s)
        turning = self._turning(angular_rad_s, self._escape_side * self._escape_rad_s)
        gaps = self._gaps(returns, elapsed_s, braking.sight_for(fastest_m_s) + turning.extra_m / SHARE)
        sight_m = self._blind_sectors.sight_m(returns.ranges_m) if self._blind_sectors else math.inf
        seen_free_m = SHARE * max(sight_m - braking.keep_out_m, 0.0)

        if self._escape_side:
            straight_on_m = min(_free_distance(gaps, 0.0, 0.0), seen_free_m)
            self._carry_on_escaping(braking.safe_speed(straight_on_m, 0.0), linear_m_s, elapsed_s)
        if self._escape_side:
            if not seen_free_m and self._escaped_rad > math.tau:
                return Guarded(0.0, 0.0, GuardAction.BLIND_AHEAD)  # No heading helps.
            angular_rad_s = self._escape_side * self._escape_rad_s
            turning = self._turning(angular_rad_s)

        # It may turn all through the latency. After that, its path stays within half of the turn that it makes.
        veer_s = profile.latency_s + (braking.hold_s + fastest_m_s / braking.accel_m_s2) / 2
        free_m = min(_free_distance(gaps, turning.right_rad_s * veer_s, turning.left_rad_s * veer_s), seen_free_m)
        safe_m_s = braking.safe_speed(free_m - turning.extra_m, present_m_s)
        if not safe_m_s and not self._may_turn_on_the_spot(present_m_s, angular_rad_s):
            angular_rad_s = 0.0

        self._watch_for_deadlock(gaps, safe_m_s < BLOCKED_SHARE * linear_m_s, elapsed_s)
        wheels_m_s = max(profile.max_speed_m_s - abs(angular_rad_s) * self._half_base_m, 0.0)
        action = GuardAction.SLOWED if safe_m_s < linear_m_s else GuardAction.PASSED
        if not seen_free_m or self._escape_side:
            action = GuardAction.ESCAPING if seen_free_m else GuardAction.BLIND_AHEAD
        return Guarded(min(linear_m_s, safe_m_s, wheels_m_s), angular_rad_s, action)

    def _turning(self, *next_rad_s: float) -> _Turning:
        rates = [0.0, *next_rad_s, *self._motion.turn_rates()]
        right_rad_s, left_rad_s = min(rates), max(rates)
        rim_m_s = (left_rad_s - right_rad_s) * self._half_base_m
        return _Turning(right_rad_s, left_rad_s, self._braking.turning_distance(rim_m_s))

    def _may_turn_on_the_spot(self, present_m_s: float, angular_rad_s: float) -> bool:
        """While one wheel speeds up and the other slows down, the robot rolls on at the speed that it has."""
        profile = self._profile
        change_rad_s = max(abs(angular_rad_s - rate) for rate in self._motion.turn_rates())
        creep_m = self._motion.commanded_m_s() * change_rad_s * self._half_base_m / profile.accel_m_s2
        return present_m_s <= CRAWL_SHARE * profile.max_speed_m_s and creep_m <= CREEP_RADII * profile.radius_m

    def _gaps(self, returns: Returns, elapsed_s: float, sight_m: float) -> _Gaps:
        within_m = sight_m + abs(self._motion.linear_m_s) * self._profile.scan_s
        near = ((returns.ranges_m > 0) & (returns.ranges_m < within_m)).nonzero()[0]
        ahead_m, left_m = returns.ahead_m.take(near), returns.left_m.take(near)
        if missed := self._seam.missed(returns, elapsed_s, within_m):
            ahead_m, left_m = np.concatenate((ahead_m, missed[:1])), np.concatenate((left_m, missed[1:]))
        if not len(ahead_m):
            return _NO_GAPS
        metres = np.maximum(np.hypot(ahead_m, left_m) - self._braking.keep_out_m, NO_GAP_M)
        return _Gaps(np.arctan2(left_m, ahead_m), metres, self._half_beam_rad)

    def _watch_for_deadlock(self, gaps: _Gaps, blocked: bool, elapsed_s: float) -> None:
        self._blocked_s = self._blocked_s + elapsed_s if blocked and not self._escape_side else 0.0
        if self._blocked_s > DEADLOCK_S:
            left_m, right_m = (_free_distance(gaps, glance, glance) for glance in (GLANCE_RAD, -GLANCE_RAD))
            self._escape_side = 1 if left_m > right_m else -1  # With nothing to choose, all keep right.
            self._escaped_rad = 0.0

    def _carry_on_escaping(self, straight_on_m_s: float, wanted_m_s: float, elapsed_s: float) -> None:
        self._escaped_rad += self._escape_rad_s * elapsed_s
        if straight_on_m_s >= wanted_m_s * FREED_SHARE / (1 + NARROWING_A_TURN * (self._escaped_rad // math.tau)):
            self._escape_side = 0


def _free_distance(gaps: _Gaps, rightmost: float, leftmost: float) -> float:
    """How far the robot may travel in any direction between two bearings, and stay within its share of every gap."""
    if not len(gaps.metres):
        return math.inf
    rightmost, leftmost = rightmost - gaps.doubt_rad, leftmost + gaps.doubt_rad
    off_middle = np.abs(gaps.bearings - (leftmost + rightmost) / 2)
    if max(leftmost, -rightmost) > math.pi / 2:  # Only then can a return be nearer by way of the robot's back.
        off_middle = np.arccos(np.cos(off_middle))
    off_course = off_middle - (leftmost - rightmost) / 2
    closing = np.cos(np.maximum(off_course, 0)) / gaps.metres
    most = float(closing[closing.argmax()])  # On so few values, this is several times as fast as `max`.
    return SHARE / most if most > 0 else math.inf
