"""The floor must be faithful before it can judge a pilot."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from tests.mujoco_floor import Floor, drive, measures
from tests.mujoco_floor.model import STEP_S

PROFILES = {
    # The rover, the turtlebot3 and the puck.
    "radius_m": (0.04, 0.105, 0.055),
    "max_speed_m_s": (0.5, 0.22, 0.2),
    "max_turn_rad_s": (4.0, 2.84, 3.6),
    "accel_m_s2": (1.0, 0.5, 0.6),
    "latency_s": (0.06, 0.1, 0.06),
    "scan_hz": (10, 5, 10),
    "beams": (450, 360, 450),
    "max_range_m": (8.0, 3.5, 8.0),
    "range_noise_m": (0.004, 0.01, 0.004),
    "seen_radius_m": (0.04, 0.105, 0.055),
}


def make_profile(column=0, **changes):
    return SimpleNamespace(**{key: values[column] for key, values in PROFILES.items()} | changes)


@pytest.fixture(params=range(3), ids=["rover", "turtlebot3", "puck"])
def profile(request):
    return make_profile(request.param)


def place(profile, *poses, posts=()):
    return Floor(profile, (8, 8), len(poses), seed=0, posts=posts, poses=poses)


def steady(linear_m_s, angular_rad_s):
    return lambda robot: SimpleNamespace(update=lambda time_s, ranges_m, odometry: (linear_m_s, angular_rad_s))


def read(floor, robot=0):
    return next(reading for scanner, _, reading in floor.scans() if scanner == robot)


def jolt(floor, seconds):
    """The first robot's greatest change of height in metres and tilt in degrees."""
    heights_m, tilts = [], []
    for _ in range(round(seconds / STEP_S)):
        floor.advance()
        heights_m.append(floor.data.qpos[2])
        tilts.append(math.degrees(2 * math.hypot(*floor.data.qpos[4:6])))
    return np.ptp(heights_m), max(tilts)


@pytest.mark.parametrize(("speed_share", "turn_share"), [(1, 0), (-1, 0), (0, 1), (1, -1)])
def test_commanded_speeds_are_reached_without_bouncing(profile, speed_share, turn_share):
    floor = place(profile, (4, 4, 0))
    floor.command(0, speed_share * profile.max_speed_m_s, turn_share * profile.max_turn_rad_s)
    bounce_m, tilt_degrees = jolt(floor, 2)
    heading = floor.poses()[0, 2]
    forward_m_s = floor.data.qvel[:2] @ (math.cos(heading), math.sin(heading))
    assert forward_m_s / profile.max_speed_m_s == pytest.approx(speed_share, abs=0.02)
    assert floor.data.qvel[5] / profile.max_turn_rad_s == pytest.approx(turn_share, abs=0.02)
    assert bounce_m < 0.0002
    assert tilt_degrees < 0.2


def test_braking_takes_the_latency_and_then_v_squared_over_2a(profile):
    floor, speed_m_s = place(profile, (4, 4, 0)), profile.max_speed_m_s
    floor.command(0, speed_m_s, 0)
    floor.advance(1)
    start = floor.poses()[0, :2]
    floor.command(0, 0, 0)
    floor.advance(1)
    braking_m = math.dist(start, floor.poses()[0, :2]) - speed_m_s * profile.latency_s
    assert braking_m == pytest.approx(speed_m_s**2 / (2 * profile.accel_m_s2), rel=0.05)


@pytest.mark.parametrize(
    ("poses", "posts", "counts"),
    [
        ([(0.4, 4, math.pi)], [], (0, 1)),
        ([(0.4, 4, 2.4)], [], (0, 1)),
        ([(4, 4, 0)], [(4.5, 4, 0.1)], (0, 1)),
        ([(4, 4, 0), (4.6, 4, math.pi)], [], (1, 0)),
    ],
    ids=["wall", "slanted", "post", "robot"],
)
def test_a_crash_is_one_contact_and_tips_nobody(profile, poses, posts, counts):
    floor = place(profile, *poses, posts=posts)
    for robot in range(len(poses)):
        floor.command(robot, profile.max_speed_m_s, 0)
    bounce_m, tilt_degrees = jolt(floor, 4)
    assert (floor.contacts.between_robots, floor.contacts.with_walls) == counts
    assert -0.01 < floor.contacts.min_gap_m < 0
    assert bounce_m < 0.006
    assert tilt_degrees < 10


def test_a_contact_counts_again_after_parting(profile):
    floor = place(profile, (0.2, 4, math.pi))
    for linear_m_s, seconds in [(0.1, 2.5), (-0.1, 1), (0.1, 2.5)]:
        floor.command(0, linear_m_s, 0)
        floor.advance(seconds)
    assert floor.contacts.with_walls == 2


def test_the_lidar_sweeps_anticlockwise_while_the_robot_turns():
    floor = place(make_profile(range_noise_m=0.0), (4, 1, 0))
    floor.command(0, 0, 4.0)
    floor.advance(1)
    ((_, end_s, (_, ranges_m, _)),) = floor.scans()
    _, y, heading = floor.poses()[0]
    shares = (np.arange(450) + 0.5) / 450
    ages_s = floor.time_s - end_s + (1 - shares) * 0.1
    sines = np.sin(heading - 4.0 * ages_s + shares * math.tau)
    at_near_wall = (sines < -0.7) & (ranges_m > 0)
    assert at_near_wall.sum() > 80
    assert ranges_m[at_near_wall] == pytest.approx(-y / sines[at_near_wall], rel=0.01)


def test_the_lidar_sees_posts_and_only_the_seen_radius_of_a_robot():
    profile = make_profile(range_noise_m=0.0, seen_radius_m=0.02, max_range_m=2.0)
    floor = place(profile, (4, 4, 0), (4, 4.5, 0), posts=[(4, 3, 0.2)])
    floor.advance(0.2)
    _, ranges_m, _ = read(floor)
    left, right = ranges_m[:225], ranges_m[225:]
    assert left[left > 0].min() == pytest.approx(0.48, abs=0.002)
    assert np.count_nonzero(left) in (4, 5)
    assert right[right > 0].min() == pytest.approx(0.8, abs=0.002)


def test_scans_have_noise_dropouts_and_a_clock_of_their_own():
    floor, times_s, scans = place(make_profile(), (4, 4, 0)), [], []
    while floor.time_s < 5:
        floor.advance()
        for _, _, (time_s, ranges_m, _) in floor.scans():
            times_s.append(time_s)
            scans.append(ranges_m)
    scans = np.ma.masked_equal(scans, 0)
    assert scans.mask.mean() == pytest.approx(0.01, rel=0.2)
    assert scans.std(axis=0).mean() == pytest.approx(0.004, rel=0.1)
    assert np.diff(times_s) == pytest.approx(0.1, rel=0.01)
    assert times_s[0] > 1


def test_odometry_follows_the_robot_but_drifts(profile):
    floor = place(profile, (4, 4, 0))
    floor.advance(0.3)
    x, y, heading = read(floor)[2]
    floor.command(0, 0.2, 0.3)
    floor.advance(5)
    floor.command(0, 0, 0)
    floor.advance(1)
    end_x, end_y, _ = read(floor)[2]
    believed = complex(end_x - x, end_y - y) * np.exp(-1j * heading)
    assert 0.001 < abs(believed - complex(*floor.poses()[0, :2] - 4)) < 0.1


def test_robots_start_a_radius_from_everything(profile):
    floor = Floor(profile, (2, 2), 15, seed=1, posts=[(1, 1, 0.3)])
    assert floor.contacts.min_gap_m >= profile.radius_m


def test_a_group_is_a_chain_of_near_robots():
    poses = np.array([(0, 0, 0), (1.9, 0, 0), (3.8, 0, 0), (5.9, 0, math.pi)])
    assert measures.largest_group(poses, radius_m=0.1) == 0.75
    assert measures.order(poses) == pytest.approx(0.5)


def test_a_stalled_robot_is_left_out_of_the_measures():
    result = drive(make_profile(), (20, 20), 2, 3, seed=0, stalls={1: 0.5}, make_pilot=steady(0.25, 2.0))
    assert [result[key] for key in ("order", "largest_group", "pace")] == pytest.approx([1, 1, 0.5], rel=0.02)
    assert result["robot_hours"] == 6 / 3600


def test_a_stalled_robot_ignores_commands_and_still_counts_in_contacts(profile):
    floor = place(profile, (4, 4, 0), (4.4, 4, 0))
    floor.stall(1)
    floor.command(0, 0.15, 0)
    floor.command(1, 0.2, 0)
    floor.advance(3)
    assert floor.contacts.between_robots == 1


def test_a_seed_repeats_its_run():
    runs = [drive(make_profile(), (2, 2), 5, 2, seed, make_pilot=steady(0.3, 1.0)) for seed in (3, 3, 4)]
    assert runs[0] == runs[1] != runs[2]
