"""What a user's own policy is shown, and what becomes of its answers."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings

from foreflock import MOVES, Autopilot, InputError, PolicyError, sense
from foreflock.control.policies import make_policy
from foreflock.model.params import Body, Brain
from foreflock.protocol.messages import Observation, Welcome
from tests.controller.profiles import SEEDS, awkward_profile
from tests.controller.test_guard_promise import contacts_in, cramped_case
from tests.floors import RINGS, ROVER, summary_of


class Says:
    def __init__(self, answer, views=None):
        self.answer, self.views = answer, [] if views is None else views

    def decide(self, view):
        self.views.append(view)
        return self.answer


class Wild:
    """It holds any speeds at all for a while, and scribbles on what it is shown."""

    speeds = 0, 0

    def decide(self, view):
        view.ranges_m[:] = 0
        if view.random.random() < 0.3:
            self.speeds = view.random.uniform((-0.3, -1.2), 1.5) * (view.max_speed_m_s, view.max_turn_rad_s)
        return self.speeds


def wanted(answer):
    pilot = Autopilot(ROVER, partial(Says, answer))
    pilot.update(0, np.full(ROVER.beams, 3.0))
    return pilot.wanted_speeds, MOVES[pilot.move]


def test_on_wheels_it_may_name_a_move_or_give_speeds_which_are_kept_within_the_robots():
    assert wanted("left") == ((0.3, pytest.approx(0.98, abs=0.01)), "left")
    assert wanted("stop")[0] == (0, 0)
    assert wanted(np.array([0.45, 0.1], np.float32)) == (pytest.approx((0.45, 0.1)), "fast")
    assert wanted((-1, -99)) == ((0, -4), "right")
    assert wanted([9, 0])[0] == (0.5, 0)


@pytest.mark.parametrize("answer", [None, 3, "lift", (math.nan, 0), (0, math.inf), (10**400, 0), (1, 2, 3), ("1", "2")])
def test_any_other_answer_is_a_failure_that_says_what_would_do(answer):
    with pytest.raises(PolicyError, match=r"Says.decide returned .* 'stop', or two finite speeds"):
        wanted(answer)


def test_an_instance_is_refused_since_each_robot_needs_its_own():
    with pytest.raises(InputError, match="not an instance"):
        Autopilot(ROVER, Says("left"))


@settings(max_examples=10, phases=[Phase.generate])
@given(SEEDS)
def test_no_speeds_get_past_the_guard(seed):
    profile = awkward_profile(seed)
    case = cramped_case(profile, np.random.default_rng([seed, 1]))
    pilots = [Autopilot(profile, Wild, seed=seed + robot) for robot in range(case.agents)]
    assert contacts_in(summary_of(case.scenario(200 * profile.scan_s, seed), pilots)) == 0


def test_on_wheels_a_moving_robot_is_a_neighbour_and_lights_the_retina_but_walls_do_not():
    views = []
    pilot = Autopilot(ROVER, partial(Says, "stop", views), floor_m=(4, 2))
    for scan in range(21):
        # It faces along y, and the other passes on its left.
        pilot.update_from_poses(scan / 10, [(2, 0.5, math.pi / 2), (1.6, 0.1 + 0.02 * scan, math.pi / 2)], 0)
    view = views[-1]
    assert len(views) == 21
    assert view.neighbours == pytest.approx(np.array([[0, 0.4, 0.2, 0]]), abs=0.03)
    lit = np.flatnonzero(view.retina) * math.tau / len(view.retina)
    assert (lit.mean(), np.ptp(lit)) == pytest.approx((math.pi / 2, 2 * math.asin(0.1)), abs=0.05)
    assert view.obstacles_m[:, 0].min() == pytest.approx(-0.5, abs=0.01)


def test_with_a_ring_of_rangers_every_return_is_an_obstacle():
    views = []
    Autopilot(RINGS[16], partial(Says, "stop", views)).update(0, np.full(16, 2.0))
    assert (views[0].neighbours, views[0].retina) == (None, None)
    assert np.hypot(*views[0].obstacles_m.T) == pytest.approx(np.full(16, 2.0))


def test_in_the_papers_world_it_sees_in_metres_and_its_speeds_become_the_nearest_move():
    Path("rule.py").write_text(
        "class Rule:\n"
        "    def decide(self, view):\n"
        "        assert view.neighbours.round(9).tolist() == [[0.5, 0, 0, -4]]\n"
        "        assert (view.time_s, round(view.linear_m_s, 9), view.cruise_m_s) == (0.2, 6, 5)\n"
        "        assert view.retina.nonzero()[0].tolist() == [0, 39]\n"
        "        return view.cruise_m_s * 1.05, -0.6 * view.max_turn_rad_s\n"
    )
    policy, truth = make_policy(Brain(policy="rule.py:Rule")), np.array([[0, 10, 0, 8], [0, 0, math.pi / 2, 12]], float)
    policy.begin(Welcome(1, Body()))
    assert MOVES[policy.decide(Observation(2, sense(truth, 1), MOVES.index("fast"), truth=truth)).move] == "right"
