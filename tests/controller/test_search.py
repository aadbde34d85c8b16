from collections import Counter
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import typeof
from numba.core import event

from foreflock import InputError, Params, score_moves
from foreflock.search.graph import future_graph
from foreflock.search.predictors import Key
from foreflock.search.tree import Search
from tests import plain
from tests.swarms import FLOCK, REFERENCE, params, scattered, swarms

DISTINCT = [case for case in REFERENCE if case["params"]["measure"] == "distinct"]


@pytest.mark.parametrize("case", DISTINCT, ids=lambda case: case["name"])
def test_distinct_scores_equal_the_reference(case):
    scores = [score_moves(case["state"], agent, Params(**case["params"])).tolist() for agent in case["agents"]]
    assert scores == case["scores"]


@given(swarms, params())
def test_scores_equal_the_plain_version(state, drawn):
    assert score_moves(state, 0, drawn).tolist() == plain.score_moves(state, 0, drawn)


@settings(max_examples=30)
@given(swarms, params(deepest=2, prune_collisions=False))
def test_unpruned_scores_equal_the_plain_version(state, drawn):
    assert score_moves(state, 0, drawn).tolist() == plain.score_moves(state, 0, drawn)


@pytest.mark.parametrize(
    ("agents", "side", "tau"), [(4, 25, 6), (400, 250, 3), (400, 1500, 3), (2500, 600, 2), (2500, 3000, 2)]
)
def test_deep_and_crowded_searches_equal_the_plain_version(agents, side, tau):
    state = scattered(5, agents, side)
    for agent in [int(state[:, 0].argmax()), 0][: 1 + (tau < 6)]:
        assert score_moves(state, agent, Params(tau=tau)).tolist() == plain.score_moves(state, agent, Params(tau=tau))


@settings(max_examples=60)
@given(swarms, params(deepest=6))
def test_a_mirror_swaps_left_and_right(state, drawn):
    assert np.array_equal(score_moves(state * [1, -1, -1, 1], 0, drawn), score_moves(state, 0, drawn)[[0, 1, 2, 4, 3]])


@settings(max_examples=60)
@given(swarms, params(deepest=6), st.floats(-10, 10))
def test_rotating_and_shifting_the_world_changes_nothing(state, drawn, angle):
    places = (state[:, 0] + 1j * state[:, 1]) * np.exp(1j * angle) + (1234.5 - 99j)
    rotated = np.column_stack([places.real, places.imag, state[:, 2] + angle, state[:, 3]])
    assert np.array_equal(score_moves(rotated, 0, drawn), score_moves(state, 0, drawn))


def test_merging_leaves_the_known_numbers_of_nodes():
    assert [len(future_graph(tau, 10, 2, 15).poses) - 1 for tau in (4, 5, 6)] == [395, 1373, 4594]


def test_a_lone_robot_has_one_view_at_any_depth():
    assert score_moves([[0, 0, 0, 10]], 0, Params(tau=8)).tolist() == [1] * 5


def test_ties_are_broken_uniformly_and_by_the_key_alone():
    search, alone = Search(Params(tau=1)), np.zeros((1, 4))
    moves = [search.decide(alone, 0, Key(7, step, 3)).move for step in range(5000)]
    assert all(900 < times < 1100 for times in Counter(moves).values())
    assert len(set(moves)) == 5
    assert [search.decide(alone, 0, Key(7, step, 3)).move for step in range(50)] == moves[:50]
    for other in (Key(8, 0, 3), Key(7, 0, 4)):
        assert [search.decide(alone, 0, other._replace(step=step)).move for step in range(50)] != moves[:50]


def test_a_robot_with_no_way_out_still_has_a_move():
    wall = [[10.0, y, np.pi, 10] for y in np.arange(-8, 9, 2.0)]
    outcome = Search(Params()).decide(np.array([[0, 0, 0, 10], *wall]), 0, Key())
    assert outcome.scores.tolist() == [0] * 5
    assert outcome.move in range(5)


def test_a_budget_answers_from_the_deepest_finished_level():
    ticks = count()
    search = Search(Params(tau=8), clock=lambda: next(ticks) / 1000)
    depths = []
    for budget_ms in (1e-9, 8, 11, 14, 22, 40, 80, 1000):
        started = next(ticks)
        outcome = search.decide(FLOCK, 3, Key(), budget_ms)
        assert next(ticks) - started <= max(budget_ms + 3, 6)  # The first level reads the clock four times.
        unhurried = Search(Params(tau=outcome.depth)).decide(FLOCK, 3, Key())
        assert (outcome.move, outcome.scores.tolist()) == (unhurried.move, unhurried.scores.tolist())
        depths.append(outcome.depth)
    assert depths == sorted(depths)
    assert (depths[0], depths[-1]) == (1, 8)
    assert len(set(depths)) >= 6


def test_nothing_compiles_during_a_decision():
    from foreflock.search import kernels

    search = Search(Params(tau=5, sensors=100, v0=7, half_angle="asin"))
    with event.install_recorder("numba:compile") as compiles:
        for agents, budget_ms in [(1, None), (50, 1.0), (300, None)]:
            search.decide(scattered(0, agents, 100), 0, Key(2**62, 2**31, 0), budget_ms)
    assert compiles.buffer == []
    workspaces = [signature[0] for signature in kernels.search.signatures]  # Each measure has a type of its own.
    assert workspaces.count(typeof(search.work)) == 1


@pytest.mark.parametrize(
    ("state", "agent", "cause"),
    [
        ([[0, 0, 0]], 0, "shape"),
        ([[0, 0, 0, 1], [0, float("nan"), 0, 1]], 0, "row 1"),
        ([[0, 0, 0, 1]], 1, "agent 1"),
        ([[0, 0, 0, 1]], -1, "agent -1"),
        ([["a", 0, 0, 1]], 0, "numbers"),
    ],
)
def test_a_bad_state_is_refused(state, agent, cause):
    with pytest.raises(InputError, match=cause):
        score_moves(state, agent)


@pytest.mark.parametrize("bad", [{"tau": 0}, {"tau": 9}, {"sensors": 3}, {"sensors": 721}, {"dv": 11}, {"v0": np.nan}])
def test_parameters_out_of_range_are_refused(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Params(**bad)
