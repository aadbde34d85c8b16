"""`Guard.limit`, one scan at a time."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foreflock.control.guard import Guard, GuardAction
from foreflock.model.braking import SHARE
from foreflock.perception.own_motion import OwnMotion
from tests.controller.profiles import AWKWARD_PROFILES, SEEDS
from tests.controller.scenes import arc, odometry_of, returns_of, scan_of
from tests.floors import ROVER

SHARES, SIGNED_SHARES = st.floats(0, 1), st.floats(-1, 1)
FAR_M = 1e3


def limited(profile, ranges_m, present, wanted):
    """For a robot that has had the present speeds for a long time."""
    motion = OwnMotion(profile)
    motion.command(0, *present)
    motion.advance(100, 100, None)
    motion.advance(100 + profile.scan_s, profile.scan_s, None)
    returns = returns_of(profile.replace(sweep="instant"), ranges_m)
    return Guard(profile, motion).limit(returns, profile.scan_s, *wanted)


def clutter(profile, seed):
    random, ranges_m = np.random.default_rng(seed), np.full(profile.beams, FAR_M)
    beams = random.integers(profile.beams, size=random.integers(1, 6))
    ranges_m[beams] = random.uniform(profile.radius_m, profile.braking.sight_for(profile.max_speed_m_s), len(beams))
    return ranges_m


@given(AWKWARD_PROFILES, SEEDS, SHARES, SHARES, SIGNED_SHARES)
def test_it_never_speeds_a_robot_up_nor_asks_too_much_of_a_wheel(profile, seed, present, linear, angular):
    wanted = linear * profile.max_speed_m_s, 2 * angular * profile.max_turn_rad_s
    linear_m_s, angular_rad_s, _ = limited(profile, clutter(profile, seed), (present * wanted[0], 0), wanted)
    assert 0 <= linear_m_s <= wanted[0]
    assert abs(angular_rad_s) <= min(abs(wanted[1]), profile.max_turn_rad_s)
    assert linear_m_s + abs(angular_rad_s) * profile.half_base_m <= profile.max_speed_m_s * (1 + 1e-12)


@given(AWKWARD_PROFILES, SHARES, SIGNED_SHARES)
def test_with_nothing_near_it_changes_nothing(profile, linear, angular):
    turn_rad_s = min(profile.max_turn_rad_s, 0.4 * profile.max_speed_m_s / profile.half_base_m)
    wanted = linear * profile.max_speed_m_s / 2, angular * turn_rad_s
    assert limited(profile, np.full(profile.beams, FAR_M), wanted, wanted) == (*wanted, GuardAction.PASSED)


@given(AWKWARD_PROFILES, SEEDS, SEEDS, SHARES, SIGNED_SHARES)
def test_more_returns_never_allow_more_speed(profile, seed, other_seed, present, angular):
    few, wanted = clutter(profile, seed), (profile.max_speed_m_s, angular * profile.max_turn_rad_s)
    speeds = (present * profile.max_speed_m_s, 0), wanted
    more = np.minimum(few, clutter(profile, other_seed))
    assert limited(profile, more, *speeds).linear_m_s <= limited(profile, few, *speeds).linear_m_s


@given(AWKWARD_PROFILES, SEEDS, SHARES, SIGNED_SHARES)
def test_the_braking_path_stays_within_the_robots_share_of_every_gap(profile, seed, linear, angular):
    ranges_m, braking = clutter(profile, seed), profile.braking
    wanted = linear * profile.max_speed_m_s, angular * min(profile.max_turn_rad_s, 2)
    linear_m_s, angular_rad_s, _ = limited(profile, ranges_m, (0, 0), wanted)
    driven_s = np.linspace(0, braking.hold_s + linear_m_s / (2 * braking.accel_m_s2), 30)
    path, _ = arc(linear_m_s, angular_rad_s)(driven_s)
    bearings = (np.arange(profile.beams) + 0.5) * math.tau / profile.beams
    towards_m = (path[:, None] * np.exp(-1j * bearings)).real.max(axis=0)
    assert (towards_m <= SHARE * np.maximum(ranges_m - braking.keep_out_m, 0) + 1e-5).all()


def test_a_robot_may_drive_away_from_what_it_nearly_touches():
    ranges_m = np.full(ROVER.beams, FAR_M)
    ranges_m[ROVER.beams // 2] = ROVER.radius_m
    assert limited(ROVER, ranges_m, (0, 0), (0.3, 0)) == (0.3, 0, GuardAction.PASSED)
    assert limited(ROVER, np.roll(ranges_m, ROVER.beams // 2), (0, 0), (0.3, 0)).linear_m_s < 1e-4


def test_a_robot_that_must_stop_does_not_start_a_turn_that_would_keep_it_rolling():
    sluggish = ROVER.replace(max_speed_m_s=0.1, accel_m_s2=0.04)
    wall = np.full(ROVER.beams, sluggish.braking.keep_out_m)
    assert limited(sluggish, wall, (0.009, -1), (0.05, 2))[:2] == (0, 0)
    assert limited(sluggish, wall, (0, 0), (0.05, 2))[1] == 2


@pytest.mark.parametrize(("sweep", "side"), [("anticlockwise", -1), ("clockwise", 1)])
def test_a_robot_that_falls_between_the_ends_of_a_scan_is_still_avoided(sweep, side):
    profile = ROVER.replace(seen_radius_m=0.01, beams=720, sweep=sweep)
    path, motion = arc(0, 4 * side), OwnMotion(profile)
    place = 2.3 * profile.radius_m * np.exp(0.2j * side)
    guard = Guard(profile, motion)
    for time_s in -0.1, 0.0, 0.1:
        motion.advance(time_s, 0.1, odometry_of(path, time_s))
        ranges_m = scan_of(profile, time_s, path, [lambda _: place])
        guarded = guard.limit(returns_of(profile, ranges_m, 0, 4 * side), 0.1, 0.3, 0)
    assert ranges_m.min() > 1, "the last scan should have missed it"
    assert guarded.linear_m_s < 0.02
