import math
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings

from foreflock import Params, score_moves
from foreflock.search.predictors import Key
from foreflock.search.tree import Search
from tests import plain
from tests.swarms import FLOCK, REFERENCE, params, scattered, swarms

CONTINUOUS = [case for case in REFERENCE if case["params"]["measure"] == "continuous"]


def close_to(expected):
    return pytest.approx(expected, rel=0, abs=1e-4 * max(expected) + 1e-9)


@pytest.mark.parametrize("case", CONTINUOUS, ids=lambda case: case["name"])
def test_continuous_scores_meet_the_reference(case):
    for agent, expected in zip(case["agents"], case["scores"], strict=True):
        assert score_moves(case["state"], agent, Params(**case["params"])) == close_to(expected)


@given(swarms, params(measure="continuous", dtheta_deg=15))
def test_continuous_scores_equal_the_sum_over_pairs_of_futures(state, drawn):
    assert score_moves(state, 0, drawn) == close_to(plain.continuous_scores(state, 0, drawn))


@pytest.mark.parametrize("sensors", [4, 40, 64])
def test_a_lone_robot_has_no_variety(sensors):
    assert not score_moves([[0, 0, 0, 10]], 0, Params(measure="continuous", sensors=sensors)).any()


def test_a_crowd_meets_the_plain_version_too():
    state, drawn = scattered(3, 1200, 400), Params(measure="continuous", tau=2)
    for agent in (0, int(state[:, 0].argmax())):
        assert score_moves(state, agent, drawn) == close_to(plain.continuous_scores(state, agent, drawn))


@settings(max_examples=30)
@given(swarms, params(deepest=6, measure="continuous", dtheta_deg=20))
def test_a_mirror_swaps_left_and_right(state, drawn):
    assert score_moves(state * [1, -1, -1, 1], 0, drawn) == close_to(score_moves(state, 0, drawn)[[0, 1, 2, 4, 3]])


def test_when_every_score_is_zero_a_move_that_survives_still_wins():
    state, search = np.array([[0, 0, 0, 10], [20, 1.4, math.pi, 10]]), Search(Params(measure="continuous", tau=1))
    outcomes = [search.decide(state, 0, Key(step=step)) for step in range(40)]
    assert not outcomes[0].scores.any()
    assert {outcome.move for outcome in outcomes} == {1, 4}


def test_a_budget_gives_the_scores_of_the_depth_that_it_reports():
    ticks = count()
    search = Search(Params(tau=7, measure="continuous"), clock=lambda: next(ticks) / 1000)
    outcomes = [search.decide(FLOCK, 3, Key(), budget_ms) for budget_ms in (1, 30, 60, 10_000)]
    assert outcomes[0].depth == 1 < outcomes[1].depth <= outcomes[2].depth < outcomes[3].depth == 7
    for outcome in outcomes:
        assert np.array_equal(outcome.scores, score_moves(FLOCK, 3, Params(tau=outcome.depth, measure="continuous")))


def test_futures_whose_views_barely_differ_are_still_swept_in_order():
    """The scores are only 0.003 here, so what is left is the float32 of the arcs."""
    state, drawn = scattered(7, 50, 400, 0.01), Params(measure="continuous", tau=3, v0=0.7, dv=0, dtheta_deg=0)
    assert score_moves(state, 0, drawn) == pytest.approx(plain.continuous_scores(state, 0, drawn), rel=0, abs=2e-6)
