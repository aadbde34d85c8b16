import subprocess
import sys

import numpy as np
import pytest

from foreflock import Autopilot, GuardAction, InputError
from tests.floors import PUCK, UNSEEN_SEED, Rammer, Straight, autopilot_with
from tests.mujoco_floor import Floor
from tests.support import ROOT

FLOOR_M = 3.2, 2.0
LOST = [np.nan] * 3


def drive(floor, pilots, seconds, hidden=lambda time_s: []):
    """Returns the order at each reading. `hidden` gives the robots that the tracker has lost."""
    orders, random = [], np.random.default_rng(0)
    while floor.time_s < seconds:
        poses = floor.poses() + random.normal(0, 0.0005, (len(pilots), 3))
        orders.append(abs(np.exp(1j * poses[:, 2]).mean()))
        poses[hidden(floor.time_s)] = np.nan
        for robot, pilot in enumerate(pilots):
            floor.command(robot, *pilot.update_from_poses(floor.time_s, poses, robot))
        floor.advance(PUCK.scan_s)
    assert (floor.contacts.between_robots, floor.contacts.with_walls) == (0, 0)
    return orders


@pytest.mark.parametrize("policy", ["fsm", "onnx"])
def test_robots_flock_from_poses_alone_on_mujoco(policy):
    pilots = [Autopilot(PUCK, policy, FLOOR_M, seed=robot) for robot in range(5)]
    assert np.mean(drive(Floor(PUCK, FLOOR_M, 5, UNSEEN_SEED), pilots, 100)[-400:]) > 0.8


def test_a_robot_that_is_lost_stops_and_is_not_rammed():
    floor = Floor(PUCK, FLOOR_M, 2, 0, poses=[(0.5, 1, 0), (2, 1, np.pi)])
    pilots = [autopilot_with(Rammer(), PUCK, FLOOR_M) for _ in range(2)]
    drive(floor, pilots, 8, hidden=lambda time_s: [1] * (time_s > 2))
    assert pilots[1].guard_action == GuardAction.POSE_LOST
    assert floor.speeds_m_s()[1] < 0.001
    assert floor.poses()[0, 0] > 1


def test_the_room_that_is_left_to_a_lost_robot_grows_by_as_far_as_it_could_roll():
    def speed_after(rows):
        pilot = autopilot_with(Straight(), PUCK, FLOOR_M)
        for scan, row in enumerate(rows):
            speeds = pilot.update_from_poses(0.1 * scan, [(1, 1, 0), row], 0, halted=scan < len(rows) - 1)
        return round(speeds[0], 4)

    near = 1.2, 1, 0
    assert speed_after([near] + [LOST] * 9) == 0 < speed_after([(1.2, 1, 1e-6 * scan) for scan in range(10)])
    assert speed_after([near] * 10) == 0  # A pose that is repeated exactly is that of a lost robot.
    assert speed_after([(1.5, 1, 0)] + [LOST] * 1000) > 0
    assert speed_after([LOST] * 10) == 0  # One that was never seen may be anywhere.


def test_a_robot_whose_own_pose_freezes_stops_although_the_others_move():
    pilot = autopilot_with(Straight(), PUCK, FLOOR_M)
    speeds = [pilot.update_from_poses(0.1 * scan, [(1, 1, 0), (2, 0.01 * scan, 0)], 0)[0] for scan in range(20)]
    assert speeds[0] > 0 == max(speeds[3:])
    assert pilot.update_from_poses(2, [(1.01, 1, 0), (2, 0.2, 0)], 0)[0] > 0


def test_a_robot_that_stops_dead_under_a_noiseless_tracker_drives_on():
    pilot, x = autopilot_with(Straight(), PUCK, FLOOR_M), 1
    for scan in range(20):
        speed_m_s, _ = pilot.update_from_poses(0.1 * scan, [(x, 1, 0)], 0, halted=10 <= scan < 19)
        x += 0.1 * speed_m_s
    assert speed_m_s > 0


def test_a_robot_whose_wheels_obey_late_under_a_noiseless_tracker_gets_going():
    pilot, pose = autopilot_with(Straight(), PUCK, FLOOR_M), np.array([1.0, 1, 0])
    for scan in range(50):
        linear_m_s, angular_rad_s = pilot.update_from_poses(0.1 * scan, [pose], 0)
        if scan > 25:
            pose = pose + 0.1 * np.array([linear_m_s, 0, angular_rad_s])
    assert pose[0] > 1.05


def test_a_robot_that_is_off_the_floor_may_only_come_back():
    speeds = [
        autopilot_with(Straight(), PUCK, FLOOR_M).update_from_poses(0, [(-0.1, 1, heading)], 0)[0]
        for heading in (np.pi, 0)
    ]
    assert round(speeds[0], 4) == 0 < speeds[1]


@pytest.mark.parametrize(
    ("time_s", "poses", "row", "said"),
    [
        (2, np.ones((3, 2)), 0, r"not shape \[3, 2\]"),
        (2, np.ones((3, 3)), 0, "had 2; give a robot that is lost a row of NaN"),
        (2, np.ones((2, 3)), 2, "own_row = 2"),
        (0, np.ones((2, 3)), 0, "ran backwards"),
    ],
)
def test_bad_poses_are_refused(time_s, poses, row, said):
    pilot = Autopilot(PUCK, "onnx", FLOOR_M)
    pilot.update_from_poses(1, [(1, 1, 0), (2, 1, 0)], 0)
    with pytest.raises(InputError, match=said):
        pilot.update_from_poses(time_s, poses, row)
    with pytest.raises(InputError, match="needs an Autopilot with a floor_m"):
        Autopilot(PUCK, "onnx").update_from_poses(0, [(1, 1, 0)], 0)


def test_the_example_runs_on_the_robotariums_own_simulator_with_no_violation():
    command = [sys.executable, ROOT / "examples/7_robotarium.py", "--seconds", "60"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "No errors in your simulation" in said
