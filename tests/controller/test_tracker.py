import numpy as np
import pytest

from foreflock.model.wheeled_moves import choose_moves
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.tracker import Tracker
from tests.controller.scenes import arc, odometry_of, returns_of, scan_of
from tests.floors import ROVER

PATHS = {"standing": arc(), "driving": arc(0.3), "spinning": arc(0, -1.5), "turning": arc(0.25, 1.0)}


def pictures(path, robots, seconds):
    """After each scan: its time, and the places and velocities of movers and the places of obstacles, in the room."""
    motion, tracker, random = OwnMotion(ROVER), Tracker(ROVER, choose_moves(ROVER, None)), np.random.default_rng(1)
    for time_s in (np.arange(round(seconds * ROVER.scan_hz) + 1) * ROVER.scan_s).tolist():
        motion.advance(time_s, ROVER.scan_s, odometry_of(path, time_s))
        ranges_m = scan_of(ROVER, time_s, path, robots, room_m=3.0, random=random)
        tracker.observe(time_s, returns_of(ROVER, ranges_m, motion.linear_m_s, motion.angular_rad_s), motion)
        picture, (place, heading) = tracker.picture(), path(time_s)
        movers = np.ascontiguousarray(picture.movers).view(complex) * np.exp(1j * heading)
        obstacles = np.ascontiguousarray(picture.obstacles).view(complex)[:, 0] * np.exp(1j * heading)
        yield time_s, place + movers[:, 0], movers[:, 1], place + obstacles


def moving(start, velocity):
    return lambda time_s: start + velocity * time_s


@pytest.mark.parametrize("path", PATHS)
def test_it_measures_the_velocities_of_robots_that_keep_no_common_step(path):
    starts, velocities = np.array([0.3 + 0.9j, -0.8 - 0.1j, 0.6 - 0.7j]), np.array([0.31, 0.13 - 0.2j, 0.4 + 0.11j])
    errors = []
    for time_s, places, measured, _ in list(pictures(PATHS[path], list(map(moving, starts, velocities)), 2))[10:]:
        misses = np.abs(places - (starts + velocities * time_s)[:, None])
        assert len(places) == 3
        assert misses.min(axis=1).max() < ROVER.radius_m
        errors.append(measured[misses.argmin(axis=1)] - velocities)
    bias_m_s, noise_m_s = np.abs(np.mean(errors, axis=0)), np.std(errors, axis=0)
    assert bias_m_s.max() < 0.02
    assert noise_m_s.max() < 0.08


@pytest.mark.parametrize("path", PATHS)
def test_its_own_motion_does_not_make_a_standing_robot_move(path):
    for _, places, _, obstacles in list(pictures(PATHS[path], [moving(0.7 - 0.4j, 0)], 2))[8:]:
        assert len(places) == 0
        assert obstacles == pytest.approx([0.7 - 0.4j], abs=ROVER.radius_m / 2)


def test_a_robot_is_an_obstacle_while_it_stands_and_a_mover_again_once_it_moves():
    def stops_for_a_while(time_s):
        return -0.6 + 0.5j + 0.3 * (np.minimum(time_s, 1.5) + np.maximum(time_s - 6, 0))

    counts = {round(t, 1): (len(movers), len(rest)) for t, movers, _, rest in pictures(arc(), [stops_for_a_while], 7)}
    assert [counts[time_s] for time_s in (1.4, 3.0, 5.9, 7.0)] == [(1, 0), (0, 1), (0, 1), (1, 0)]


def test_a_robot_that_has_gone_is_forgotten():
    def vanishes(time_s):
        return np.where(time_s < 1, 0.5j + 0.3 * time_s, 100)

    counts = [len(movers) + len(rest) for _, movers, _, rest in pictures(arc(), [vanishes], 5)]
    assert (counts[9], counts[-1]) == (1, 0)
