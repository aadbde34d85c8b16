"""`foreflock ros` over real DDS, with a scripted robot."""

import os
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest

from foreflock.transport import ros
from tests.support import ROOT

NODE = "ros --profile turtlebot3 --namespace tb0"
BAG = ROOT.parent / "shared/captures/people_walking.bag"


def test_it_names_what_it_waits_for_and_stops_for_whatever_goes_stale(cli, make_robot):
    node = cli.start(NODE)
    node.expect("waiting for scans on /tb0/scan and odometry on /tb0/odom and a subscriber to /tb0/cmd_vel")
    robot = make_robot()
    for silent, said in [("scan", "waiting for scans on /tb0/scan$"), ("odom", "waiting for odometry on /tb0/odom$")]:
        robot.until_it_drives()
        node.expect("^driving")
        robot.sending.remove(silent)
        robot.until_it_stands()
        node.expect(said)
        robot.sending.add(silent)
    robot.until_it_drives()
    robot.stop.publish(ros.message_class(ros.BOOL)(data=True))
    robot.until_it_stands()
    node.expect("stopped by /foreflock/stop")
    robot.stop.publish(ros.message_class(ros.BOOL)(data=False))
    robot.until_it_drives()


@pytest.mark.parametrize(
    ("ending", "kind"), [(signal.SIGINT, ros.TWIST), (signal.SIGTERM, ros.TWIST_STAMPED), (signal.SIGHUP, ros.TWIST)]
)
def test_it_sends_the_twist_that_the_base_takes_and_its_last_is_a_stop(cli, make_robot, ending, kind):
    robot = make_robot(kind, scan="/front/laser", cmd_vel="drive")
    node = cli.start(f"{NODE} --policy onnx --scan-topic /front/laser --cmd-vel-topic drive")
    robot.until_it_drives()
    os.kill(node.process.pid, signal.SIGTSTP)
    robot.until(lambda: psutil.Process(node.process.pid).status() == psutil.STATUS_STOPPED, "it to be suspended")
    robot.until(lambda: robot.speeds[-1] == (0, 0), "its stop")
    os.kill(node.process.pid, signal.SIGCONT)
    robot.until_it_drives()
    os.kill(node.process.pid, ending)
    robot.until(lambda: node.process.poll() is not None, "it to end")
    robot.until(lambda: robot.speeds[-1] == (0, 0), "its last stop")
    node.finish()


def test_a_forced_twist_is_kept_even_if_nobody_takes_it(cli, make_robot):
    robot, node = make_robot(ros.TWIST), cli.start(f"{NODE} --policy onnx --twist stamped")
    robot.until(lambda: robot.node.kinds_offered("cmd_vel") == {ros.TWIST_STAMPED}, "its publisher")
    robot.until(lambda: "waiting for a subscriber to /tb0/cmd_vel" in node.stderr, "it to say so")
    assert robot.speeds == []


def test_it_publishes_its_tracks_and_futures(cli, make_robot):
    robot, tracks, clouds = make_robot(), [], []
    robot.robots = [lambda times_s: 0.8j + 0.4 * np.exp(0.3j * times_s)]
    robot.node.subscribe("geometry_msgs/msg/PoseArray", "foreflock/tracks", tracks.append)
    robot.node.subscribe("sensor_msgs/msg/PointCloud2", "foreflock/futures", clouds.append)
    cli.start(NODE)
    robot.until(lambda: tracks and tracks[-1].poses and clouds and clouds[-1].width > 100, "a track, and futures")
    x, y, _ = ros.planar(tracks[-1].poses[0])
    assert abs(complex(x, y) - 0.8j) == pytest.approx(0.4, abs=0.1)
    assert tracks[-1].header.frame_id == clouds[-1].header.frame_id == "base_footprint"
    assert 0.5 < np.abs(np.frombuffer(clouds[-1].data, "<f4")).max() < 2.1


@pytest.mark.skipif(not BAG.exists(), reason="the real captures are not beside the checkout")
def test_a_real_half_circle_of_walking_people_drives_it_and_slows_it(cli, make_robot):
    from rosbags.highlevel import AnyReader

    Path("urg.toml").write_text('base = "turtlebot3"\nscan_hz = 10\nbeams = 720\nmax_range_m = 5.6')
    robot, node = make_robot(), cli.start("ros --profile urg.toml --namespace tb0 --odom-topic=")
    robot.sending = set()
    robot.until(lambda: robot.speeds and robot.scans.get_subscription_count(), "the node")
    keys = "angle_min", "angle_max", "angle_increment", "time_increment", "scan_time", "range_min", "range_max"
    with AnyReader([BAG]) as bag:
        for connection, _, data in bag.messages():
            old = bag.deserialize(data, connection.msgtype)
            scan = ros.message_class(ros.LASER_SCAN)(**{key: getattr(old, key) for key in keys})
            scan.ranges.frombytes(old.ranges.tobytes())
            ros.stamp(scan, ros.stamp_s(old), "laser")
            answered = len(robot.speeds)
            robot.scans.publish(scan)
            robot.until(lambda answered=answered: len(robot.speeds) > answered, "an answer")
    linear_m_s = np.array(robot.speeds)[:, 0]
    assert len(linear_m_s) >= 1265
    assert linear_m_s.max() <= 0.22
    assert (linear_m_s > 0).mean() > 0.3
    node.interrupt()
    assert "driving" in node.finish().stderr


def test_a_bad_name_is_refused(cli):
    assert "'my robot' is not a ROS namespace" in cli.refuses("ros --profile rover --namespace", "my robot")
    assert "is not a ROS topic" in cli.refuses("ros --profile rover --scan-topic", "a b")
