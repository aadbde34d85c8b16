"""The wheeled world's physics, against what can be worked out by hand. Robots here are scripted, not autopilots."""

import math
from pathlib import Path

import numpy as np
import pytest

from foreflock import InputError, RobotProfile
from foreflock.model.moves import STRAIGHT
from foreflock.model.state import middle_bearings
from foreflock.protocol.messages import Command
from foreflock_sim import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.build import build_world
from foreflock_sim.world.frame import Orders
from foreflock_sim.world.summary import summary_for

EXACT = RobotProfile.load("rover").replace(range_noise_m=0)
RADIUS_M = EXACT.radius_m
STEP_S = 0.05
SUBSTEP_S = 0.0125
L_SHAPED = [[3, 4, 3, 2], [3, 2, 6, 2]]


def scenario_of(poses, seconds, **settings):
    np.savetxt("start.csv", poses, delimiter=",")
    usual = {"profile": EXACT, "floor_m": (6, 4), "dropouts": 0, "init": Path("start.csv"), "seconds": seconds}
    return starting_state(Scenario.parse(usual | settings))


def drive(poses, seconds, script, expiry_s=0.15, **settings):
    """The frames of a run in which `script(robot, time_s)` answers each scan with two speeds, or with None."""
    scenario, state = scenario_of(poses, seconds, **settings)
    world, frames = build_world(scenario, state), []
    for step in range(scenario.step_count() + 1):
        orders = Orders(len(state))
        for robot in world.rings:
            if speeds := script(robot, step * scenario.body.step_s):
                orders.add(robot, Command(step, STRAIGHT, 0, False, *speeds, expiry_s))
        moves = world.obey(orders, halted=False)
        frames.append(world.frame(moves, orders, []))
        world.advance(moves)
    return frames


def steady(linear_m_s, angular_rad_s=0.0):
    return lambda robot, time_s: (linear_m_s, angular_rad_s)


def path(frames, robot=0):
    return np.array([frame.state[robot] for frame in frames])


def scans(frames, robot=0):
    """Each scan, and when it ended by the world's clock."""
    return [(frame.rings[robot], frame.solids.scan_ends_s[robot]) for frame in frames if robot in frame.rings]


def test_steady_speeds_drive_a_circle_of_speed_over_turn_rate():
    x, y, heading, speed = path(drive([[3, 1, 0]], 8, steady(0.3, 0.6)))[20:].T
    centres = x + 1j * y + 0.5j * np.exp(1j * heading)
    assert np.abs(centres - centres[0]).max() < 1e-5
    assert np.diff(heading) == pytest.approx(0.6 * STEP_S)
    assert speed == pytest.approx(0.3)


@pytest.mark.parametrize(("latency_s", "accel_m_s2"), [(0.06, 1.0), (0.3, 0.5)])
def test_a_robot_waits_out_its_latency_and_then_speeds_up_at_its_acceleration(latency_s, accel_m_s2):
    frames = drive([[1, 2, 0]], 1.5, steady(0.4), profile=EXACT.replace(latency_s=latency_s, accel_m_s2=accel_m_s2))
    rolling_s = (np.arange(len(frames)) * STEP_S - scans(frames)[0][1] - latency_s).clip(0)
    speeding_s = rolling_s.clip(max=0.4 / accel_m_s2)
    expected_m = accel_m_s2 * speeding_s**2 / 2 + 0.4 * (rolling_s - speeding_s)
    assert path(frames)[:, 0] - 1 == pytest.approx(expected_m, abs=0.4 * SUBSTEP_S / 2)


def test_no_command_makes_a_robot_faster_than_its_profile():
    frames = drive([[1, 1, 0], [1, 3, 0]], 2, lambda robot, _: (0, 99) if robot else (99, 0))
    assert path(frames, 0)[:, 3].max() == pytest.approx(EXACT.max_speed_m_s)
    assert np.diff(path(frames, 1)[:, 2]).max() == pytest.approx(EXACT.max_turn_rad_s * STEP_S)


def test_a_robot_brakes_once_its_last_command_has_expired():
    frames = drive([[1, 2, 0]], 3, lambda _, time_s: time_s < 1 and (0.4, 0), expiry_s=0.5)
    answered = [frame.solids.scan_ends_s[0] for frame in frames if frame.orders.given[0]]
    # What it lost while it sped up, it gains while it brakes.
    assert frames[-1].state[0, 0] - 1 == pytest.approx(0.4 * (answered[-1] + 0.5 - answered[0]), abs=0.4 * SUBSTEP_S)
    assert frames[-1].state[0, 3] == 0


def back_and_forth(robot, time_s):
    return (-0.2 if 3 < time_s < 4 else 0.2), 0


def test_robots_are_solid_and_their_contact_counts_once_until_they_have_parted():
    poses = [[2.8, 2, 0], [3.2, 2, math.pi]]
    frames = drive(poses, 7, back_and_forth)
    assert (path(frames, 1)[:, 0] - path(frames, 0)[:, 0]).min() == pytest.approx(2 * RADIUS_M)
    assert [frames[step].solids.contact_counts() for step in (10, 59, 80, -1)] == [(0, 0), (1, 0), (1, 0), (2, 0)]
    summary = summary_for(scenario_of(poses, 7)[0])
    for frame in frames:
        summary.add(frame)
    assert {"contacts": 2, "wall_contacts": 0, "clearance_m": 0}.items() <= summary.result().items()


@pytest.mark.parametrize(
    ("x", "room"),
    [(6, {}), (3, {"walls_m": [[3, 1, 3, 3]]}), (3, {"obstacles_m": [[3.5, 2, 0.5]]})],
    ids=["the fence", "a wall", "a post"],
)
def test_an_obstacle_is_solid_and_its_contact_counts_once_until_they_have_parted(x, room):
    frames = drive([[x - 0.2, 2, 0]], 7, back_and_forth, room=room)
    assert path(frames)[:, 0].max() == pytest.approx(x - RADIUS_M)
    assert [frames[step].solids.contact_counts() for step in (10, 59, -1)] == [(0, 0), (0, 1), (0, 2)]


@pytest.mark.parametrize(("half_width_m", "passes"), [(0.048, True), (0.035, False)])
def test_a_robot_passes_a_doorway_only_if_it_fits(half_width_m, passes):
    walls = [[3, 0, 3, 2 - half_width_m], [3, 2 + half_width_m, 3, 4]]
    last = drive([[2.5, 2, 0]], 3, steady(0.3), room={"walls_m": walls})[-1]
    assert (last.state[0, 0] > 3, not last.solids.contacts.any()) == (passes, passes)


def test_each_robot_scans_at_its_own_phase_and_period_by_its_own_clock():
    frames = drive([[1, 1, 0], [2, 2, 0], [3, 3, 0]], 3, steady(0))
    periods_s, origins_s, phases_s = set(), set(), set()
    for robot in range(3):
        own_s, ends_s = np.array([(ring.time_s, end_s) for ring, end_s in scans(frames, robot)]).T
        assert np.diff(own_s) == pytest.approx(np.diff(ends_s))
        assert np.diff(own_s) == pytest.approx(EXACT.scan_s, rel=0.01)
        periods_s.add(round(ends_s[1] - ends_s[0], 6))
        origins_s.add(round(own_s[0]))
        phases_s.add(round(ends_s[0], 4))
    assert len(periods_s) == len(origins_s) == len(phases_s) == 3


def odometry_errors_m(frames):
    """At each scan, between where the odometry and the truth put the robot, each as seen from its start."""
    rings, ends_s = zip(*scans(frames), strict=True)
    believed = np.array([ring.odometry for ring in rings]).T
    true = [np.interp(ends_s, np.arange(len(frames)) * STEP_S, column) for column in path(frames).T[:3]]
    ways = [(x - x[0] + 1j * (y - y[0])) * np.exp(-1j * heading[0]) for x, y, heading in (believed, true)]
    return np.abs(ways[0] - ways[1])


def test_odometry_is_good_over_a_scan_and_drifts_over_a_floor():
    errors_m = odometry_errors_m(drive([[0.5, 2, 0]], 10, steady(0.5)))
    assert errors_m[10] < 0.02
    assert errors_m[-1] > 10 * errors_m[10] > 0


def test_slipping_wheels_fool_the_odometry():
    frames = drive([[1, 2, 0]], 2, steady(0.4), faults=[{"kind": "slip", "share": 0.5}])
    assert frames[-1].state[0, 3] == pytest.approx(0.2)
    assert odometry_errors_m(frames)[-1] == pytest.approx(frames[-1].state[0, 0] - 1, rel=0.1)


def ranges_to_the_fence(x, y, bearings):
    cos, sin = np.cos(bearings), np.sin(bearings)
    return np.minimum((np.where(cos > 0, 6, 0) - x) / cos, (np.where(sin > 0, 4, 0) - y) / sin)


@pytest.mark.parametrize("sweep", ["anticlockwise", "clockwise", "instant"])
def test_each_beam_is_cast_from_where_the_robot_was_at_its_moment(sweep):
    frames = drive([[2, 1.5, 0]], 2, steady(0.3, 2.0), profile=EXACT.replace(sweep=sweep))
    (_, start_s), (ring, end_s) = scans(frames)[-2:]
    swept = middle_bearings(EXACT.beams) / math.tau
    shares = {"anticlockwise": swept, "clockwise": 1 - swept, "instant": np.ones_like(swept)}[sweep]
    times_s = start_s + shares * (end_s - start_s)
    x, y, heading = (np.interp(times_s, np.arange(len(frames)) * STEP_S, column) for column in path(frames).T[:3])
    assert ring.ranges == pytest.approx(ranges_to_the_fence(x, y, heading + swept * math.tau), abs=0.003)


@pytest.mark.parametrize("other", ["robot", "intruder"])
def test_a_moving_disc_is_seen_where_it_was_when_the_beam_passed(other):
    if other == "robot":
        frames = drive([[1, 2, 0], [1.3, 2, 0]], 1, lambda robot, _: (0.5 * robot, 0))
    else:
        walk = {"kind": "intruder", "radius_m": RADIUS_M, "speed_m_s": 0.5, "from_m": [1.5, 2], "to_m": [5, 2]}
        frames = drive([[1, 2, 0]], 1, steady(0), faults=[walk])
    (_, start_s), (ring, end_s) = scans(frames)[-2:]
    x = (frames[-1].state[1] if other == "robot" else frames[-1].solids.intruders[0])[0]
    expected_m = [x - 1 - RADIUS_M - 0.5 * (1 - time_s) for time_s in (start_s, end_s)]
    assert ring.ranges[[0, -1]] == pytest.approx(expected_m, abs=0.002)


def test_a_lidar_has_the_profiles_range_and_noise_and_sees_only_so_much_of_a_robot():
    profile = EXACT.replace(max_range_m=2.5, range_noise_m=0.01, seen_radius_m=0.02)
    frames = drive([[3, 2, 0], [3.3, 2, 0]], 10, steady(0), profile=profile, dropouts=0.1)
    ranges_m = np.array([ring.ranges for ring, _ in scans(frames)])
    ahead_m, left_m, behind_m = ranges_m[:, 0], ranges_m[:, 110:115], ranges_m[:, 225]
    assert np.median(ahead_m) == pytest.approx(0.28, abs=0.004)
    assert (left_m[left_m > 0].std(), (left_m == 0).mean()) == pytest.approx((0.01, 0.1), rel=0.3)
    assert not behind_m.any()


def test_a_wall_hides_what_is_behind_it():
    frames = drive([[2, 3, 0], [4, 3, 0]], 0.2, steady(0), room={"walls_m": L_SHAPED})
    assert scans(frames)[0][0].ranges[0] == pytest.approx(1, abs=0.001)


def test_a_stalled_robot_stands_still_and_is_left_out_of_the_measures():
    stall = {"kind": "stall", "robots": [0], "start_s": 1, "seconds": 1}
    frames = drive([[5, 1, math.pi], [1, 2, 0], [1, 2.5, 0]], 3, steady(0.3), faults=[stall])
    before, during, after = frames[19], frames[39], frames[-1]
    assert [frame.state[0, 3] for frame in (before, during, after)] == pytest.approx([0.3, 0, 0.3])
    assert [frame.measures[0] for frame in (before, during, after)] == pytest.approx([1 / 3, 1, 1 / 3])
    assert during.mean_speed() == pytest.approx(0.3)


def test_a_careful_intruder_waits_for_a_robot_in_its_way_and_then_crosses():
    frames = drive(
        [[1, 2, math.pi / 2]], 15, lambda _, time_s: (0.3 * (3 < time_s < 6), 0),
        faults=[{"kind": "intruder", "speed_m_s": 0.6}],
    )  # fmt: skip
    assert np.array_equal(frames[40].solids.intruders, frames[60].solids.intruders)
    assert frames[200].solids.intruders[0, 0] > 3
    assert not len(frames[-1].solids.intruders)
    assert not frames[-1].solids.contacts.any()


def test_a_careless_intruder_shoves_a_robot_in_one_contact_but_never_through_a_wall():
    walk = {"kind": "intruder", "careful": False, "speed_m_s": 0.9, "radius_m": 0.4, "from_m": [4, 2]}
    frames = drive([[5, 2, 0]], 3, steady(0), faults=[walk])
    assert frames[25].state[0, 0] > 5.5
    assert frames[25].solids.contact_counts() == (0, 1)
    assert path(frames)[:, 0].max() == pytest.approx(6 - RADIUS_M)


def test_a_random_start_is_at_rest_clear_of_everything_and_not_in_a_corner_that_walls_shut_off():
    room = {"width_m": 6, "height_m": 4, "walls_m": L_SHAPED, "obstacles_m": [[1, 1, 0.5]]}
    scenario, state = starting_state(Scenario.parse({"profile": "rover", "agents": 200, "room": room}))
    assert not ((state[:, 0] > 3) & (state[:, 1] > 2)).any()
    assert not state[:, 3].any()
    assert abs(np.exp(1j * state[:, 2]).mean()) < 0.2
    assert build_world(scenario, state).solids.clearance_m.min() >= RADIUS_M


@pytest.mark.parametrize(
    ("poses", "cause"),
    [
        ([[7, 1, 0]], r"robot 0, at \(7, 1\) m, is off the floor"),
        ([[1, 1, 0], [3.01, 3, 0]], "robot 1.* overlaps a wall or a post"),
        ([[1, 1, 0], [1.05, 1, 0]], "robot 1.* overlaps robot 0"),
    ],
)
def test_a_start_that_solid_robots_cannot_take_is_refused(poses, cause):
    with pytest.raises(InputError, match=cause):
        scenario_of(poses, 1, room={"walls_m": L_SHAPED})
