"""Whatever the policy, guarded robots touch nothing."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings

from tests.controller.profiles import SEEDS, awkward_profile
from tests.floors import ROVER, TURTLEBOT, Case, Drunk, Rammer, Straight, autopilot_with, summary_of

SCANS = 200
PLANNERS = {"rammer": lambda robot: Rammer(), "drunk": Drunk, "straight": lambda robot: Straight()}
SMALL_FLOOR = Case(ROVER, 5, (1.0, 0.8), posts=((0.5, 0.4, 0.05),))


class Unguarded:
    def __init__(self, autopilot):
        self._autopilot = autopilot

    def update(self, *reading):
        self._autopilot.update(*reading)
        return self._autopilot.wanted_speeds


def contacts_in(summary):
    return summary["contacts"] + summary["wall_contacts"]


def cramped_case(profile, random):
    floor_m = profile.radius_m * random.uniform(18, 40, 2)
    places = random.uniform(0.2, 0.8, (random.integers(3), 2)) * floor_m
    posts = tuple((x, y, profile.radius_m * random.uniform(1, 3)) for x, y in places.tolist())
    return Case(profile, int(random.integers(3, 9)), tuple(floor_m.tolist()), posts)


def unruly_run(profile, seed):
    random = np.random.default_rng([seed, 1])
    case = cramped_case(profile, random)
    names = random.choice(list(PLANNERS), case.agents, p=random.dirichlet([0.5] * len(PLANNERS)))
    pilots = [autopilot_with(PLANNERS[name](seed + robot), profile) for robot, name in enumerate(names)]
    return summary_of(case.scenario(SCANS * profile.scan_s, seed), pilots)


@settings(max_examples=16, phases=[Phase.generate])
@given(SEEDS)
def test_no_policy_makes_any_profile_touch_anything_on_any_floor(seed):
    assert contacts_in(unruly_run(awkward_profile(seed), seed)) == 0


def test_a_sluggish_robot_that_turns_hard_still_brakes():
    profile = ROVER.replace(max_speed_m_s=0.1, accel_m_s2=0.04, range_noise_m=0, turn_deg=90, step_s=0.5, tau=1)
    summary = summary_of(SMALL_FLOOR._replace(profile=profile).scenario(40, 0), pilots_of("drunk", profile, 5))
    assert contacts_in(summary) == 0


def test_thin_robots_do_not_lose_each_other_between_the_ends_of_a_scan():
    profile = ROVER.replace(seen_radius_m=0.007, beams=720, scan_hz=5, accel_m_s2=3, latency_s=0.02, range_noise_m=0)
    profile = profile.replace(turn_deg=60, step_s=0.3, tau=1)
    summary = summary_of(SMALL_FLOOR._replace(profile=profile).scenario(30, 2), pilots_of("drunk", profile, 5))
    assert contacts_in(summary) == 0


def pilots_of(planner, profile, agents):
    return [autopilot_with(PLANNERS[planner](robot), profile) for robot in range(agents)]


@pytest.mark.parametrize("planner", PLANNERS)
def test_it_is_the_guard_that_keeps_them_apart_and_they_keep_moving(planner):
    scenario = SMALL_FLOOR.scenario(10, 1)
    guarded = summary_of(scenario, pilots_of(planner, ROVER, 5))
    unguarded = summary_of(scenario, [Unguarded(pilot) for pilot in pilots_of(planner, ROVER, 5)])
    assert contacts_in(guarded) == 0 < contacts_in(unguarded)
    assert guarded["pace"] > 0.05


@pytest.mark.parametrize("profile", [ROVER, TURTLEBOT.replace(seen_radius_m=0.035)], ids=["rover", "thin"])
def test_the_promise_holds_with_real_wheels_and_contacts(profile):
    case, planners = Case(profile, 4, (18 * profile.radius_m,) * 2), ["rammer", "rammer", "drunk", "straight"]

    def guarded(robot):
        return autopilot_with(PLANNERS[planners[robot]](robot), profile)

    assert contacts_in(case.on_mujoco(100 * profile.scan_s, 1, make_pilot=guarded)) == 0
    assert contacts_in(case.on_mujoco(40 * profile.scan_s, 1, make_pilot=lambda robot: Unguarded(guarded(robot)))) > 0
