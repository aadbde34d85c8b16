import math

import numpy as np
import pytest
from hypothesis import given
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from foreflock import Params
from foreflock_sim import Scenario, run
from foreflock_sim.world.averages import Averages
from foreflock_sim.world.measures import MEASURES, FlockMeter
from tests import plain
from tests.support import states
from tests.swarms import swarms


@pytest.mark.parametrize("seed", range(5))
def test_the_default_swarm_flocks(seed):
    result = run(Scenario(seed=seed))
    assert (result["steps"], result["mean_depth"], result["missed_deadlines"]) == (1000, 4, 0)
    assert result["order"] >= 0.975
    assert result["largest_group"] >= 0.97
    assert result["overlap"] <= 0.002
    assert result["opacity"] == pytest.approx(0.40, abs=0.03)
    assert result["nearest_neighbour"] == pytest.approx(7.5, abs=0.5)


def test_with_three_steps_of_foresight_the_flock_breaks_up():
    result = run(Scenario(tau=3))
    assert result["order"] < 0.7
    assert result["largest_group"] < 0.4


def test_each_robot_makes_a_best_move_from_the_same_snapshot():
    frames, params = [], Params(tau=2)
    run(Scenario(agents=8, steps=3, tau=2), on_frame=frames.append)
    for before, after in zip(frames, frames[1:], strict=False):  # noqa: RUF007
        for robot, move in enumerate(before.moves):
            scores = plain.score_moves(before.state, robot, params)
            assert scores[move] == max(scores)
            assert after.state[robot, :3] == pytest.approx(plain.moved(before.state[robot], move, params))


def test_the_default_start_keeps_its_density_at_any_size():
    start = states(Scenario(agents=800, steps=0))[0]
    assert np.ptp(start[:, :2], axis=0) == pytest.approx([400, 400], rel=0.02)
    assert start[:, 2].std() == pytest.approx(math.radians(15), rel=0.1)


def test_a_lone_robot_runs_and_has_no_neighbour():
    result = run(Scenario(agents=1, steps=5))
    assert (result["order"], result["largest_group"], result["nearest_neighbour"]) == (1, 1, None)


@given(swarms)
def test_measures_equal_their_definitions(before):
    after = np.array([[*plain.moved(pose, robot % 5, Params()), 10] for robot, pose in enumerate(before)])
    agents, retinas = len(after), np.arange(40 * len(after)).reshape(-1, 40) % 4 == 0
    apart = cdist(after[:, :2], after[:, :2]) + np.diag(np.full(agents, np.inf))
    offsets = [(before[:one, :2] - before[one, :2], after[:one, :2] - after[one, :2]) for one in range(agents)]
    collisions = sum((plain.collides(start, end) & (np.hypot(*start.T) >= 2)).sum() for start, end in offsets)
    expected = (
        abs(np.exp(1j * after[:, 2]).mean()),
        np.bincount(connected_components(apart < 50)[1]).max() / agents,
        np.median(apart.min(axis=1)),
        0.25,
        (apart.min(axis=1) < 2).mean(),
        collisions / agents,
        0,
    )
    assert FlockMeter(agents, link=50).measure(before, after, retinas) == pytest.approx(expected)


@pytest.mark.parametrize(("steps", "mean"), [(1, 1), (10, 8), (150, 113), (200, 150.5), (1000, 550.5)])
def test_averages_leave_out_the_settling_steps(steps, mean):
    averages = Averages()
    for step in range(1, steps + 1):
        averages.add((step,) * len(MEASURES))
    assert averages.result()["order"] == mean
