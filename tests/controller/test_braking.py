import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foreflock.model.braking import SHARE
from tests.controller.profiles import AWKWARD_PROFILES

SHARES = st.floats(0, 1)


def rolled_m(braking, present_m_s, command_m_s):
    """By stepping through the reaction, the command's life, and the stop that follows it."""
    times_s = np.linspace(0, braking.hold_s, 2001)
    change_m_s = braking.accel_m_s2 * times_s
    speeds_m_s = present_m_s + np.clip(command_m_s - present_m_s, -change_m_s, change_m_s)
    held_m = np.trapezoid(speeds_m_s, times_s)
    return present_m_s * braking.reaction_s + held_m + speeds_m_s[-1] ** 2 / (2 * braking.accel_m_s2)


@given(AWKWARD_PROFILES, SHARES, SHARES)
def test_a_robot_that_is_given_the_safe_speed_stops_within_the_free_distance(profile, speed_share, free_share):
    braking, present_m_s = profile.braking, speed_share * profile.max_speed_m_s
    free_m = free_share * 2 * braking.stopping_distance(profile.max_speed_m_s)
    safe_m_s = braking.safe_speed(free_m, present_m_s)
    assert safe_m_s >= 0
    assert (
        rolled_m(braking, present_m_s, safe_m_s) <= max(free_m, rolled_m(braking, present_m_s, 0)) * (1 + 1e-6) + 1e-12
    )


@given(AWKWARD_PROFILES, SHARES, SHARES, SHARES)
def test_more_room_or_less_speed_never_lowers_the_safe_speed(profile, speed_share, free_share, smaller):
    braking, present_m_s = profile.braking, speed_share * profile.max_speed_m_s
    free_m = free_share * 2 * braking.stopping_distance(profile.max_speed_m_s)
    safe_m_s = braking.safe_speed(free_m, present_m_s)
    assert braking.safe_speed(smaller * free_m, present_m_s) <= safe_m_s + 1e-12
    assert braking.safe_speed(free_m, smaller * present_m_s) >= safe_m_s - 1e-12


@given(AWKWARD_PROFILES, SHARES)
def test_a_speed_can_be_kept_with_just_its_stopping_distance_free(profile, share):
    braking, speed_m_s = profile.braking, share * profile.max_speed_m_s
    assert braking.safe_speed(braking.stopping_distance(speed_m_s), speed_m_s) == pytest.approx(speed_m_s, abs=1e-9)
    assert braking.speed_for_sight(braking.sight_for(speed_m_s)) == pytest.approx(speed_m_s, abs=1e-9)


@given(AWKWARD_PROFILES)
def test_two_robots_that_each_take_their_share_leave_a_gap(profile):
    assert 2 * SHARE < 1
    assert profile.braking.keep_out_m + profile.seen_radius_m > 2 * profile.radius_m
    assert profile.braking.accel_m_s2 <= profile.accel_m_s2
