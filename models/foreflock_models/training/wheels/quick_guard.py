"""A compiled copy of the guard's limit on speed, and of its way out of deadlocks. `Guard` explains both.

It leaves out what the guard does about faulty scans, which training has none of.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.control import guard
from foreflock.jit import inlined, kernel
from foreflock.model.braking import SHARE, Braking
from foreflock.model.profile import RobotProfile
from foreflock.model.state import middle_bearings
from foreflock.perception.returns import beam_ages

_BLOCKED_S, _ESCAPE_SIDE, _ESCAPED_RAD, _LINEAR, _ANGULAR, _EARLIER_LINEAR, _EARLIER_ANGULAR = range(7)
"""The guard's memory. The last four are its two latest commands."""


class _Deadlocks(NamedTuple):
    blocked_share: float = guard.BLOCKED_SHARE
    freed_share: float = guard.FREED_SHARE
    narrowing: float = guard.NARROWING_A_TURN
    after_s: float = guard.DEADLOCK_S
    glance_rad: float = guard.GLANCE_RAD


class QuickGuard(NamedTuple):
    braking: Braking
    deadlocks: _Deadlocks
    latency_s: float
    scan_s: float
    half_base_m: float
    half_beam_rad: float
    top_speed_m_s: float
    crawl_m_s: float
    escape_rad_s: float
    bearings: Floats
    ages_s: Floats
    gaps: Floats
    """`[beams, 3]`: scratch, for the direction of each near return, and the gap to it."""
    memory: Floats


def make_guard(profile: RobotProfile) -> QuickGuard:
    return QuickGuard(
        profile.braking,
        _Deadlocks(),
        profile.latency_s,
        profile.scan_s,
        profile.half_base_m,
        profile.half_beam_rad,
        profile.max_speed_m_s,
        guard.CRAWL_SHARE * profile.max_speed_m_s,
        guard.escape_rad_s(profile),
        middle_bearings(profile.beams),
        beam_ages(profile.beams, profile.scan_s, profile.sweep).astype(float),
        gaps=np.zeros((profile.beams, 3)),
        memory=np.zeros(7),
    )


_Speeds = tuple[float, float]


@kernel
def limit(quick: QuickGuard, ranges_m: Array, measured: _Speeds, wanted: _Speeds) -> _Speeds:
    braking, memory, (linear_m_s, angular_rad_s) = quick.braking, quick.memory, wanted
    present_m_s = max(measured[0], memory[_LINEAR], memory[_EARLIER_LINEAR])
    fastest_m_s = max(present_m_s, linear_m_s)
    stopping_m = fastest_m_s * (braking.reaction_s + braking.hold_s) + fastest_m_s**2 / (2 * braking.accel_m_s2)
    within_m = braking.keep_out_m + stopping_m / SHARE + measured[0] * quick.scan_s
    gaps = quick.gaps[: _find_gaps(quick, ranges_m, measured, within_m)]
    if memory[_ESCAPE_SIDE]:
        _carry_on_escaping(quick, _safe_speed(braking, _free_distance(quick, gaps, 0.0, 0.0), 0.0), linear_m_s)
    if memory[_ESCAPE_SIDE]:
        angular_rad_s = memory[_ESCAPE_SIDE] * quick.escape_rad_s

    rates = 0.0, angular_rad_s, measured[1], memory[_ANGULAR], memory[_EARLIER_ANGULAR]
    extra_m = ((max(rates) - min(rates)) * quick.half_base_m) ** 2 / (2 * braking.accel_m_s2)
    veer_s = quick.latency_s + (braking.hold_s + fastest_m_s / braking.accel_m_s2) / 2
    free_m = _free_distance(quick, gaps, min(rates) * veer_s, max(rates) * veer_s)
    safe_m_s = _safe_speed(braking, free_m - extra_m, present_m_s)
    if not safe_m_s and present_m_s > quick.crawl_m_s:
        angular_rad_s = 0.0

    _watch_for_deadlock(quick, gaps, safe_m_s < quick.deadlocks.blocked_share * linear_m_s)
    linear_m_s = min(linear_m_s, safe_m_s, max(quick.top_speed_m_s - abs(angular_rad_s) * quick.half_base_m, 0.0))
    memory[_EARLIER_LINEAR], memory[_EARLIER_ANGULAR] = memory[_LINEAR], memory[_ANGULAR]
    memory[_LINEAR], memory[_ANGULAR] = linear_m_s, angular_rad_s
    return linear_m_s, angular_rad_s


@inlined
def _find_gaps(quick: QuickGuard, ranges_m: Array, measured: _Speeds, within_m: float) -> int:
    count = 0
    for beam, range_m in enumerate(ranges_m):
        if 0 < range_m < within_m:
            bearing = quick.bearings[beam] - measured[1] * quick.ages_s[beam]
            ahead_m, left_m = (
                range_m * math.cos(bearing) - measured[0] * quick.ages_s[beam],
                range_m * math.sin(bearing),
            )
            distance_m, gap = math.sqrt(ahead_m**2 + left_m**2), quick.gaps[count]
            gap[0], gap[1] = ahead_m / distance_m, left_m / distance_m
            gap[2] = max(distance_m - quick.braking.keep_out_m, guard.NO_GAP_M)
            count += 1
    return count


@inlined
def _free_distance(quick: QuickGuard, gaps: Floats, rightmost: float, leftmost: float) -> float:
    middle, half = (leftmost + rightmost) / 2, min((leftmost - rightmost) / 2 + quick.half_beam_rad, math.pi)
    cos, sin, half_cos, half_sin = math.cos(middle), math.sin(middle), math.cos(half), math.sin(half)
    most = 0.0
    for gap in gaps:
        along, across = gap[0] * cos + gap[1] * sin, abs(gap[1] * cos - gap[0] * sin)
        most = max(most, (1.0 if along >= half_cos else along * half_cos + across * half_sin) / gap[2])
    return SHARE / most


@inlined
def _safe_speed(braking: Braking, free_m: float, present_m_s: float) -> float:
    left_m = free_m - present_m_s * braking.reaction_s
    slowing_m_s = (left_m - present_m_s**2 / (2 * braking.accel_m_s2)) / braking.hold_s
    if slowing_m_s <= present_m_s:
        return max(slowing_m_s, 0.0)
    return braking.accel_m_s2 * (math.sqrt(braking.hold_s**2 + 2 * left_m / braking.accel_m_s2) - braking.hold_s)


@inlined
def _watch_for_deadlock(quick: QuickGuard, gaps: Floats, blocked: bool) -> None:
    memory, glance_rad = quick.memory, quick.deadlocks.glance_rad
    memory[_BLOCKED_S] = memory[_BLOCKED_S] + quick.scan_s if blocked and not memory[_ESCAPE_SIDE] else 0.0
    if memory[_BLOCKED_S] > quick.deadlocks.after_s:
        left_m = _free_distance(quick, gaps, glance_rad, glance_rad)
        memory[_ESCAPE_SIDE] = 1 if left_m > _free_distance(quick, gaps, -glance_rad, -glance_rad) else -1
        memory[_ESCAPED_RAD] = 0


@inlined
def _carry_on_escaping(quick: QuickGuard, straight_on_m_s: float, wanted_m_s: float) -> None:
    memory, deadlocks = quick.memory, quick.deadlocks
    memory[_ESCAPED_RAD] += quick.escape_rad_s * quick.scan_s
    turns = memory[_ESCAPED_RAD] // math.tau
    if straight_on_m_s >= wanted_m_s * deadlocks.freed_share / (1 + deadlocks.narrowing * turns):
        memory[_ESCAPE_SIDE] = 0
