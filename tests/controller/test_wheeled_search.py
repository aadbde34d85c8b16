"""The search on wheels, beside plain versions of its parts."""

import itertools
import math

import numpy as np
import pytest

from foreflock.model.moves import BOOSTS, LEFT, RIGHT, STRAIGHT, TURNS
from foreflock.model.wheeled_moves import choose_moves
from foreflock.search.graph import future_graph
from foreflock.search.predictors import Key
from foreflock.search.wheeled.picture import Picture
from foreflock.search.wheeled.search import WheeledSearch
from tests.floors import ROVER, random_profile

MOVES = choose_moves(ROVER, (6.4, 4.4))
NOBODY, NOTHING = np.zeros((0, 4)), np.zeros((0, 2))


def wall(start, end):
    return np.linspace(start, end, 40)


def test_the_graph_holds_the_ends_of_true_arcs():
    def end_of(moves):
        place, heading = 0, 0
        for move in moves:
            headings = heading + TURNS[move] * math.radians(27) * (np.arange(1000) + 0.5) / 1000
            place += (4 + 2 * BOOSTS[move]) * np.exp(1j * headings).mean()
            heading += TURNS[move] * math.radians(27)
        return place

    graph = future_graph(3, 4.0, 2.0, 27.0, arcs=True)
    leaves = graph.poses[graph.first_node[3] :, :2] @ (1, 1j)
    misses = np.abs(leaves[:, None] - [end_of(moves) for moves in itertools.product(range(5), repeat=3)])
    assert max(misses.min(axis=0).max(), misses.min(axis=1).max()) < 1e-5


@pytest.mark.parametrize("seed", range(5))
def test_intrusions_are_those_that_every_distance_gives(seed):
    random, search = np.random.default_rng(seed), WheeledSearch(ROVER, MOVES)
    picture = Picture(random.uniform(-1, 1, (6, 4)), random.uniform(-1, 1, (3, 2)), wall((-1, 1.5), (2.5, -0.5)))
    search.decide(picture, Key())

    graph, margins = search._work.graph, search._clearance.margins
    places, leftwards = graph.poses[:, :2] @ (1, 1j) * MOVES.disc_m, 1j * np.exp(1j * graph.poses[:, 2])
    depths = np.searchsorted(graph.first_node, np.arange(len(places)), side="right") - 1

    def nearest(points, others):
        return np.abs(points[:, None] - others @ (1, 1j)).min(axis=1)

    on_movers = margins.mover_m - nearest(places, search._imagined.paths_m[:6, depths].swapaxes(0, 1))
    on_obstacles = margins.obstacle_m - nearest(places, picture.obstacles)
    freer = np.maximum(*(nearest(places + side * MOVES.circle_m * leftwards, picture.walls) for side in (1, -1)))
    expected = np.maximum(on_movers, on_obstacles).clip(0) + (margins.wall_m - freer).clip(0)
    assert 0.1 < (expected > 0).mean() < 1
    assert search._clearance.intrusions_m[1 : len(places)] == pytest.approx(expected[1:], abs=1e-5)


def test_another_robot_is_expected_to_go_straight_until_a_wall_turns_it():
    search = WheeledSearch(ROVER, MOVES)
    movers = np.array([[0, -1.0, 0.1, 0], [0, 1.0, 0.1, 0]])
    search.decide(Picture(movers, NOTHING, wall((-0.1, 2.0), (1.4, 0.5))), Key())
    free, near_the_wall = search._imagined.paths_m[:2]
    assert free[-1] == pytest.approx([MOVES.tau * MOVES.step_m, -1])
    assert near_the_wall[-1, 1] < 0.95


@pytest.mark.parametrize(
    ("walls", "move"),
    [(NOTHING, STRAIGHT), (wall((-0.2, 1), (1.2, -0.4)), RIGHT), (wall((-0.2, -1), (1.2, 0.4)), LEFT)],
)
def test_a_lone_robot_goes_straight_and_turns_away_from_a_slanting_wall(walls, move):
    assert WheeledSearch(ROVER, MOVES).decide(Picture(NOBODY, NOTHING, walls), Key()) == move


def test_chosen_moves_are_within_the_profile_and_last_two_scans():
    random = np.random.default_rng(0)
    for _ in range(200):
        profile = random_profile(random).replace(max_turn_rad_s=random.uniform(0.2, 5))
        moves = choose_moves(profile, tuple(profile.radius_m * random.uniform(10, 300, 2)))
        linear_m_s, angular_rad_s = np.abs(moves.speeds).max(axis=0) * (1 - 1e-9)
        assert linear_m_s <= profile.max_speed_m_s
        assert angular_rad_s <= profile.max_turn_rad_s
        assert moves.step_s >= 2 * profile.scan_s
