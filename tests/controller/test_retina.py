import math

import numpy as np
import pytest
from hypothesis import given
from numba import njit

from foreflock import Params, sense
from foreflock.retina.arcs import ARC_ERROR_RAD, project
from foreflock.retina.eye import make_eye, place_disc, place_view
from foreflock.retina.sensing import Retinas
from foreflock.retina.sorting import RUN, sort_rows
from foreflock.simd import LANES
from tests import plain
from tests.swarms import REFERENCE, params, scattered, swarms


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["name"])
def test_retinas_equal_the_reference(case):
    build = Params(**case["params"] | {"measure": "distinct"})
    read = ["".join(str(int(bit)) for bit in sense(case["state"], agent, build)) for agent in case["agents"]]
    assert read == case["retinas"]


@given(swarms, params())
def test_every_retina_equals_the_plain_version(state, build):
    expected = [plain.sense(state, agent, build) for agent in range(len(state))]
    assert np.array_equal(Retinas(build, len(state)).read(state, 0, len(state)), expected)


@pytest.mark.parametrize(("agents", "side"), [(300, 150), (700, 2000), (3000, 700)])
def test_crowds_equal_the_plain_version(agents, side):
    state = scattered(1, agents, side)
    expected = [plain.sense(state, agent, Params()) for agent in range(40)]
    assert np.array_equal(Retinas(Params(), agents).read(state, 0, 40), expected)


def test_groups_far_apart_keep_their_precision():
    state = np.concatenate([scattered(1, 7, 20), scattered(2, 20, 30) + np.array([9e11, -9e11, 0, 0])])
    expected = [plain.sense(state, agent, Params(sensors=720)) for agent in range(27)]
    assert np.array_equal(Retinas(Params(sensors=720), 27).read(state, 0, 27), expected)


@pytest.mark.parametrize("excess", [-1e-7, -1e-11, 1e-11, 1e-7])
@pytest.mark.parametrize("pieces", [1, 2, 7])
def test_a_reading_closer_to_the_threshold_than_float32_can_tell_is_exact(excess, pieces):
    width = math.tau / 40
    distance = 1 / math.tan((width / 2 + excess) / pieces / 2)
    for sensor in range(40):
        bearings = 0.4 + (sensor + (np.arange(pieces) + 0.5) / pieces) * width
        others = [[distance * math.cos(bearing), distance * math.sin(bearing), 0, 10] for bearing in bearings]
        assert sense([[0, 0, 0.4, 10], *others], 0).nonzero()[0].tolist() == ([sensor] if excess > 0 else [])


def test_a_disc_on_the_same_spot_counts_as_straight_ahead():
    assert sense([[3, 4, 1, 10], [3, 4, 2, 10]], 0, Params(sensors=8)).tolist() == [1, 1, 0, 0, 0, 0, 1, 1]


@njit
def _arc_ends(eye, discs, views):
    ends = np.empty((len(views), 2))
    for trial in range(len(views)):
        place_disc(eye, 0, discs[trial, 0], discs[trial, 1])
        place_view(eye, 0, views[trial, 0], views[trial, 1], views[trial, 2])
        project(eye, 1, 0, 1)
        ends[trial] = eye.starts[1, 0], eye.ends[0, 0] or eye.ends[1, 0]
    return ends / eye.ticks_per_radian


@pytest.mark.parametrize(("half_angle", "sensors"), [("atan", 40), ("asin", 33), ("asin", 720)])
def test_float32_arcs_stay_within_their_error_bound(half_angle, sensors):
    random, trials = np.random.default_rng(0), 1_000_000
    views = random.uniform(-1, 1, (trials, 3)) * [1e6, 50, math.pi]
    offsets = 1.98 * np.exp(random.exponential(2, trials) + 1j * random.uniform(0, math.tau, trials))
    discs = views[:, :2] + np.column_stack([offsets.real, offsets.imag])
    half = (np.arctan if half_angle == "atan" else np.arcsin)(1 / np.abs(offsets))
    exact = (np.angle(offsets) - views[:, 2])[:, None] + half[:, None] * [-1, 1]
    computed = _arc_ends(make_eye(Params(half_angle=half_angle, sensors=sensors), 1), discs, views)
    assert np.abs(np.angle(np.exp(1j * (computed - exact)))).max() < 0.8 * ARC_ERROR_RAD


def test_the_network_sorts_every_lane_at_every_length():
    sort = njit(lambda rows, runs: sort_rows(rows, runs))
    for runs in range(1, 70):
        rows = np.random.default_rng(runs).integers(0, 10 * runs, (runs * RUN, LANES), np.int32)
        expected = np.sort(rows, axis=0)
        sort(rows, runs)
        assert np.array_equal(rows, expected)
