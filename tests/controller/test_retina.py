import math

import numpy as np
import pytest
from hypothesis import given
from numba import njit

from foreflock import Params, sense
from foreflock.jit.simd import LANES, load
from foreflock.retina.arcs import project
from foreflock.retina.eye import make_eye
from foreflock.retina.outline import TURN, make_outline, trace
from foreflock.retina.scene import CLOSE_BY, place_discs
from foreflock.retina.sensing import Retinas
from foreflock.retina.sorting import RUN, sort_rows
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


@pytest.mark.parametrize(
    ("agents", "side", "sensors"), [(300, 150, 40), (700, 2000, 40), (3000, 700, 40), (900, 900, 720), (4000, 4e4, 8)]
)
def test_crowds_equal_the_plain_version(agents, side, sensors):
    state, build = scattered(1, agents, side), Params(sensors=sensors)
    expected = [plain.sense(state, agent, build) for agent in range(40)]
    assert np.array_equal(Retinas(build, agents).read(state, 0, 40), expected)


def test_groups_far_apart_keep_their_precision():
    state = np.concatenate([scattered(1, 7, 20), scattered(2, 20, 30) + np.array([9e11, -9e11, 0, 0])])
    expected = [plain.sense(state, agent, Params(sensors=720)) for agent in range(27)]
    assert np.array_equal(Retinas(Params(sensors=720), 27).read(state, 0, 27), expected)


@pytest.mark.parametrize("excess", [-1e-7, -1e-11, 1e-11, 1e-7])
@pytest.mark.parametrize("pieces", [1, 2, 7, 150])
def test_a_reading_closer_to_the_threshold_than_float32_can_tell_is_exact(excess, pieces):
    width = math.tau / 40
    distance = 1 / math.tan((width / 2 + excess) / pieces / 2)
    for sensor in range(40):
        bearings = 0.4 + (sensor + (np.random.default_rng(sensor).permutation(pieces) + 0.5) / pieces) * width
        others = [[distance * math.cos(bearing), distance * math.sin(bearing), 0, 10] for bearing in bearings]
        assert sense([[0, 0, 0.4, 10], *others], 0).nonzero()[0].tolist() == ([sensor] if excess > 0 else [])


def test_a_disc_on_the_same_spot_counts_as_straight_ahead():
    assert sense([[3, 4, 1, 10], [3, 4, 2, 10]], 0, Params(sensors=8)).tolist() == [1, 1, 0, 0, 0, 0, 1, 1]


@njit
def _arc_ends(eye, outline, discs, views, rough, fine):
    for trial in range(len(views)):
        eye.scene.places[0, 0], eye.scene.places[1, 0] = discs[trial, 0], discs[trial, 1]
        place_discs(eye.scene, 0, load(eye.scene.places[0], 0), load(eye.scene.places[1], 0))
        for column in range(3):
            eye.scene.views[column, 0] = views[trial, column]
        project(eye, 1)
        rough[trial, 0], rough[trial, 1] = eye.arcs[0, 0], eye.arcs[0, LANES]
        trace(outline, eye, 1)
        fine[trial, 0], fine[trial, 1] = outline.starts[1, 0], outline.ends[0, 0] or outline.ends[1, 0]


@pytest.mark.parametrize("careful", [False, True], ids=["close by", "far out"])
@pytest.mark.parametrize(("half_angle", "sensors"), [("atan", 40), ("asin", 33), ("atan", 414), ("asin", 414)])
def test_arcs_stay_within_their_error_bounds(half_angle, sensors, careful):
    """414 sensors have the finest ticks."""
    random, trials = np.random.default_rng(0), 1_000_000
    views = random.uniform(-1, 1, (trials, 3)) * [1e6 if careful else CLOSE_BY, 50, math.pi]
    offsets = 1.98 * np.exp(random.exponential(2, trials) + 1j * random.uniform(0, math.tau, trials))
    discs = views[:, :2] + np.column_stack([offsets.real, offsets.imag])
    half = (np.arctan if half_angle == "atan" else np.arcsin)(1 / np.abs(offsets))
    exact = (np.angle(offsets) - views[:, 2])[:, None] + half[:, None] * [-1, 1]
    eye, (rough, fine) = make_eye(Params(half_angle=half_angle, sensors=sensors), 1, careful), np.zeros((2, trials, 2))
    _arc_ends(eye, make_outline(1), discs, views, rough, fine)
    turn = sensors << eye.sensor_shift
    for ends, whole, bound in [(rough, turn, 0.95 * math.tau / turn), (fine, TURN, 0.8 * 1.5e-6)]:
        assert np.abs((ends * math.tau / whole - exact + math.pi) % math.tau - math.pi).max() < bound
    assert (rough[:, 0].min(), rough[:, 0].max()) == (1, turn)
    assert (rough[:, 1] >= rough[:, 0]).all()


def test_the_widest_arc_fits_in_16_bits_with_any_number_of_sensors():
    state = [[0, 0, 0, 10], [1.975 * math.cos(0.53), 1.975 * math.sin(0.53), 0, 10]]  # It starts just short of ahead.
    for sensors in range(4, 721):
        build = Params(sensors=sensors, half_angle="asin")
        assert np.array_equal(sense(state, 0, build), plain.sense(np.array(state), 0, build))


@pytest.mark.parametrize(("kind", "width"), [(np.int32, LANES), (np.uint16, 2 * LANES)])
def test_the_network_sorts_every_lane_at_every_length(kind, width):
    sort = njit(lambda rows, runs: sort_rows(rows, runs))
    for runs in range(1, 70):
        rows = np.random.default_rng(runs).integers(0, 10 * runs, (runs * RUN, width), kind) * kind(90)
        expected = np.sort(rows, axis=0)
        sort(rows, runs)
        assert np.array_equal(rows, expected)
