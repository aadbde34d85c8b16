"""Simulated robots behind ROS topics, and a real robot among simulated ones."""

import signal
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from foreflock.transport import ros
from foreflock_sim import Recording
from tests.floors import ROVER, TURTLEBOT
from tests.ros.peers import RobotUnderATracker
from tests.support import await_step, operator, until


def frames_after_ending(arena):
    arena.interrupt()
    result = arena.json()
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)
    return list(Recording("run.mcap"))


def test_a_killed_node_and_a_silent_lidar_stop_their_robots_and_the_rest_go_on(cli):
    Path("start.csv").write_text("x,y,heading\n1,1,0\n1,2,0\n1,3,0")
    Path("s.toml").write_text('[[faults]]\nkind = "sensor_off"\nrobots = [1]\nstart_s = 3')
    arena = cli.start("arena s.toml --profile turtlebot3 --init start.csv --ros --headless --record run.mcap --json")
    flags = ["--policy onnx --twist stamped", "--policy onnx", ""]
    nodes = [cli.start(f"ros --profile turtlebot3 --namespace tb{robot} {flags[robot]}") for robot in range(3)]
    address = arena.address()
    with operator(address) as ask:
        until(lambda: ask()["step"] >= 25)
        nodes[0].process.kill()
        killed = ask()["step"]
    await_step(address, 25)
    speeds = np.array([frame.state[:, 3] for frame in frames_after_ending(arena)])
    # Braking begins within the command's expiry and the latency, and takes at most 0.44 s.
    assert speeds[:killed, 0].max() > 0.03
    assert not speeds[killed + 10 :, 0].any()
    assert speeds[:30, 1].max() > 0.03
    assert not speeds[39:, 1].any()
    assert speeds[-5:, 2].max() > 0.03


def test_robots_flock_from_the_truth_as_from_a_tracker(cli):
    floor = "--profile turtlebot3 --floor-m 3 2 --agents 2"
    arena = cli.start(f"arena {floor} --ros --headless --record run.mcap --json")
    nodes = [cli.start(f"ros {floor} --policy onnx --namespace tb{robot} --poses /truth/*/pose") for robot in range(2)]
    address = arena.address()
    for node in nodes:
        node.expect("^driving")
    await_step(address, 80)
    arena.process.send_signal(signal.SIGSTOP)
    nodes[0].expect("the tracker has lost this robot")
    arena.process.send_signal(signal.SIGCONT)
    frames = frames_after_ending(arena)
    assert np.hypot(*(frames[-1].state - frames[0].state)[:, :2].T).min() > 0.1


def test_hil_passes_the_node_and_fails_a_controller_that_ignores_its_scans(cli, make_robot):
    Path("quick.toml").write_text('base = "rover"\nlatency_s = 0.1\nscan_hz = 5')
    node = cli.start("ros --profile quick.toml --namespace mine")
    report = cli.json("hil --profile quick.toml --link ros --namespace mine blind_lidar")
    assert report["passed"] == 1, report
    node.process.kill()

    rammer = make_robot(namespace="rammer").node
    base = ros.Base(rammer, "/tb0/cmd_vel")
    rammer.subscribe(ros.LASER_SCAN, "/tb0/scan", lambda _: base.drive(ROVER.max_speed_m_s, 0))
    judging = cli.start("hil --profile rover --link ros wall_ahead --json")
    until(lambda: (rammer.spin(0), base.is_listening()) and judging.process.poll() is not None)
    assert "wall_contacts is 1" in judging.json(status=1)["scenarios"][0]["failures"][0]


def test_a_real_robot_is_mirrored_and_driven_and_stops_when_it_is_lost_or_told_to(cli, make_robot):
    with closing(RobotUnderATracker(TURTLEBOT, (4, 3), seed=1)) as robot:
        Path("s.toml").write_text(robot.scenario())
        start = robot.floor.poses()[0]
        arena = cli.start(
            "run s.toml --profile turtlebot3 --floor-m 4 3 --agents 4 --headless --record run.mcap --json"
        )
        address = arena.address()
        until(lambda: np.hypot(*(robot.floor.poses()[0] - start)[:2]) > 0.3, "it to drive")
        robot.is_tracked = False
        until(lambda: robot.speeds[-1] == (0, 0) and robot.floor.speeds_m_s()[0] < 0.001, "it to stop")
        robot.is_tracked, stood = True, robot.floor.poses()[0]
        until(lambda: robot.speeds[-1] != (0, 0), "it to go on")
        stop = make_robot().stop
        until(lambda: stop.get_subscription_count(), "the arena to listen")
        stop.publish(ros.message_class(ros.BOOL)(data=True))
        until(lambda: robot.speeds[-1] == (0, 0), "it to obey the stop topic")
        await_step(address, 5)
        assert robot.speeds[-1] == (0, 0)
        stop.publish(ros.message_class(ros.BOOL)(data=False))
        until(lambda: robot.speeds[-1] != (0, 0), "it to be released")
        frames = frames_after_ending(arena)
        until(lambda: robot.speeds[-1] == (0, 0), "its last stop")
    path = np.array([frame.state[0, :2] for frame in frames])
    assert path[0] == pytest.approx(start[:2], abs=0.005)
    assert np.hypot(*(path - stood[:2]).T).min() < 0.01
    assert robot.floor.contacts.with_walls == 0


def test_an_arena_does_not_start_beside_a_real_robot_of_the_same_name(cli, make_robot):
    make_robot(namespace="tb0")
    cli.start("arena --profile turtlebot3 --agents 1 --ros --headless").expect("waiting for .*sole use of /tb0/scan")


def test_a_real_robot_that_is_off_the_floor_is_refused(cli):
    with closing(RobotUnderATracker(TURTLEBOT, (4, 3), seed=1)) as robot:
        Path("s.toml").write_text(robot.scenario().replace("[-2.0, -1.5]", "[5, 5]"))
        assert "check floor_m and tracker_corner_m" in cli.refuses("run s.toml --profile turtlebot3 --headless")
