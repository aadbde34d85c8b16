"""Rings of a few wide beams: their profiles, the arena's cones, and the guard's promise."""

import math

import numpy as np
import pytest

from foreflock import InputError
from foreflock.perception.dropouts import Dropouts
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.physics import Physics
from tests.controller.test_guard_promise import PLANNERS, SMALL_FLOOR, Unguarded, contacts_in, pilots_of
from tests.floors import RINGS, ROVER, Case, summary_of
from tests.mujoco_floor import Floor


def test_few_beams_need_a_width_and_the_advice_is_accepted():
    with pytest.raises(InputError, match="such as beam_deg = 15"):
        ROVER.replace(beams=24)
    with pytest.raises(InputError, match=r"slip between its 12 beams.*raise beam_deg to 22\.8"):
        ROVER.replace(beams=12, beam_deg=5)
    assert ROVER.replace(beams=12, beam_deg=22.8).is_ring


@pytest.mark.parametrize("beams", [8, 24])
def test_the_arenas_cones_read_what_a_fan_of_rays_does_on_mujoco(beams):
    case = Case(RINGS[beams].replace(range_noise_m=0), 8, (2, 1.5), posts=((0.5, 0.5, 0.1),))
    scenario, state = starting_state(case.scenario(1, 4, dropouts=0))
    physics, floor = (
        Physics(scenario.wheeled_settings(), state),
        Floor(case.profile, case.floor_m, 8, 0, case.posts, state[:, :3]),
    )
    floor.advance(0.11)
    scans = {robot: ranges_m for robot, _, (_, ranges_m, _) in floor.scans()}
    assert len(scans) == 8
    for robot, expected_m in scans.items():
        returned = expected_m > 0
        assert physics.scan(robot, 0)[0][returned] == pytest.approx(expected_m[returned], abs=0.003)


def test_a_silent_beam_keeps_its_reading_for_a_scan_and_then_takes_its_neighbours():
    dropouts = Dropouts(5)
    scans = np.array([[1, 2, 3, 4, 5], [1, 0, 3, 0, 0], [1, 0, 3, 0, 0]], np.float32)
    assert [dropouts.filled(scan).tolist() for scan in scans] == [[1, 2, 3, 4, 5], [1, 2, 3, 4, 5], [1, 1, 3, 0, 0]]


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("beams", [8, 24])
def test_no_policy_makes_a_ring_touch_anything(planner, beams):
    profile = RINGS[beams]
    scenario = SMALL_FLOOR._replace(profile=profile).scenario(20, beams)
    guarded = summary_of(scenario, pilots_of(planner, profile, 5))
    unguarded = summary_of(scenario, [Unguarded(pilot) for pilot in pilots_of(planner, profile, 5)])
    assert contacts_in(guarded) == 0 < contacts_in(unguarded)
    assert guarded["pace"] > 0.02


def test_the_guard_takes_a_return_to_be_at_the_edge_of_its_beam_that_is_nearest_the_path():
    def speed_with(beam, range_m):
        ranges_m = np.full(8, 3.0)
        ranges_m[beam] = range_m
        return pilots_of("straight", RINGS[8], 1)[0].update(0, ranges_m)[0]

    keep_out_m = RINGS[8].braking.keep_out_m
    assert 0 < speed_with(0, keep_out_m + 0.1) < 0.3
    assert speed_with(1, keep_out_m + 0.1 * math.cos(math.pi / 4)) == pytest.approx(speed_with(0, keep_out_m + 0.1))
