import math
from itertools import islice

import numpy as np
import pytest

from foreflock import Params, score_moves
from foreflock.search.predictors import Key, make_predictor, vicsek
from foreflock_sim import Scenario, run
from tests.support import states
from tests.swarms import FLOCK

PREDICTORS = ["order", "vicsek", "network"]


def strides(state, steps, key=(1, 2, 3), **settings):
    return np.array(
        list(islice(make_predictor(Params(**settings)).steps(np.array(state, float), Key(*key)), steps))
    ) @ [1, 1j]


@pytest.mark.parametrize("predictor", PREDICTORS)
def test_each_predictor_flocks_at_its_defaults(predictor):
    assert run(Scenario(predictor=predictor, steps=300))["order"] >= 0.93


@pytest.mark.parametrize("brain", [{"predictor": name} for name in PREDICTORS] + [{"measure": "continuous"}], ids=str)
def test_controller_processes_fly_the_in_process_trajectory(brain):
    scenario = Scenario(agents=6, steps=15, start_side=25, **brain)
    flown = states(scenario, in_process=False)
    assert np.array_equal(flown, states(scenario, threads=2))
    assert not np.array_equal(flown, states(scenario.replace(predictor="ballistic", measure="distinct")))


@pytest.mark.parametrize("predictor", ["order", "vicsek"])
def test_randomness_depends_on_the_key_alone(predictor):
    first = strides(FLOCK, 3, predictor=predictor, target_order=0.9)
    assert np.array_equal(first, strides(FLOCK, 3, predictor=predictor, target_order=0.9))
    assert np.abs(first) == pytest.approx(10)
    for key in [(0, 2, 3), (1, 0, 3), (1, 2, 0)]:
        assert not np.array_equal(first, strides(FLOCK, 3, key, predictor=predictor, target_order=0.9))


@pytest.mark.parametrize("target", [0.5, 0.9, 0.995])
def test_order_targeting_reaches_its_target_by_single_turns(target):
    directions = strides(FLOCK, 12, predictor="order", target_order=target) / 10
    assert abs(directions[-1].mean()) == pytest.approx(target, abs=0.003)
    turns = np.angle(directions / np.vstack([np.exp(1j * FLOCK[:, 2]), directions[:-1]]))
    assert set(np.degrees(turns).round(6).ravel()) <= {-15, 0, 15}


@pytest.mark.parametrize("target", [0.995, 0.96, 0.85])
def test_the_measured_curve_gives_the_noise_for_a_target_order(target):
    realised = vicsek.steady_order(vicsek.noise_for(target), range(100, 104))
    assert 1 - realised == pytest.approx(1 - target, rel=0.15)


@pytest.mark.parametrize(
    ("places", "neighbours"),
    [
        ([(0, 0)], ["a"]),
        ([(0, 0), (5, 1)], ["ab", "ab"]),
        ([(0, 0), (9, 9), (3, 3), (6, 6)], ["ac", "bd", "acd", "bcd"]),
        ([(0, 0), (0, 9), (0, 3)], ["ac", "bc", "abc"]),
        ([(2, 2)] * 4, ["abcd"] * 4),
        ([(0, 0), (9, 1), (9, -1), (18, 0), (18, 0)], ["abc", "abcde", "abcde", "bcde", "bcde"]),
    ],
    ids=["alone", "two", "in line", "upright line", "one spot", "two on a spot"],
)
def test_vicsek_robots_align_with_their_neighbours_however_they_stand(places, neighbours):
    headings = dict(zip("abcde", [0.1, 0.5, -0.4, 1.0, -0.9], strict=True))
    state = [(*place, heading, 10) for place, heading in zip(places, headings.values(), strict=False)]
    expected = [
        math.atan2(*np.sum([(math.sin(headings[n]), math.cos(headings[n])) for n in names], axis=0))
        for names in neighbours
    ]
    assert np.angle(strides(state, 4, predictor="vicsek", target_order=1)[0]) == pytest.approx(expected)
    assert score_moves(state, 0, Params(predictor="vicsek")).shape == (5,)


def test_the_network_predictor_foresees_what_the_papers_network_does():
    frames = []
    run(Scenario(model="paper", steps=60), on_frame=frames.append)
    foreseen = [strides(frame.state, 1, predictor="network", predictor_model="paper")[0] for frame in frames[30:-1]]
    happened = np.diff([frame.state[:, :2] @ [1, 1j] for frame in frames[30:]], axis=0)
    went_straight_before = np.array([frame.last_moves < 3 for frame in frames[30:-1]])
    assert (np.abs(foreseen - happened) < 1e-6)[went_straight_before].mean() > 0.99
