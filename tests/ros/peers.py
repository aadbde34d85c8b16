"""The other ends of the ROS node: a scripted robot, and one on the MuJoCo floor under a tracker."""

import math
import socket
import threading
from importlib.util import find_spec
from time import monotonic

import numpy as np

from foreflock.transport import ros
from tests.controller.scenes import scan_of
from tests.floors import TURTLEBOT
from tests.support import PATIENCE_S


def is_isolated():
    return bool(find_spec("rclpy")) and [name for _, name in socket.if_nameindex()] == ["lo"]


class ScriptedRobot:
    """It stands in a round room, and sends what it is told to while `until` waits."""

    def __init__(self, kind=ros.TWIST, namespace="tb0", scan="scan", cmd_vel="cmd_vel"):
        self.node = node = ros.Node("robot", namespace)
        self.scans, self.odometry = (
            node.publisher(ros.LASER_SCAN, scan, reliable=False),
            node.publisher(ros.ODOMETRY, "odom"),
        )
        self.stop = node.publisher(ros.BOOL, ros.STOP_TOPIC)
        self.sending, self.speeds, self.robots = {"scan", "odom"}, [], []
        self._random, self._due_at, self._started = np.random.default_rng(0), 0, monotonic()
        node.subscribe(kind, cmd_vel, self._take, reliable=True)

    def _take(self, message):
        twist = getattr(message, "twist", message)
        self.speeds.append((twist.linear.x, twist.angular.z))

    def until(self, condition, what):
        deadline = monotonic() + PATIENCE_S
        while not condition():
            assert monotonic() < deadline, f"gave up waiting for {what}"
            if monotonic() >= self._due_at:
                self._due_at = monotonic() + TURTLEBOT.scan_s
                self._send()
            self.node.spin(0.01)

    def until_it_drives(self):
        self.speeds.clear()
        self.until(lambda: self.speeds and self.speeds[-1][0] > 0, "it to drive")

    def until_it_stands(self):
        self.speeds.clear()
        self.until(lambda: self.speeds[-3:] == [(0, 0)] * 3, "it to stand")

    def _send(self):
        if "odom" in self.sending:
            message = ros.message_class(ros.ODOMETRY)(child_frame_id="base_footprint")
            ros.stamp(message, self.node.now_s(), "odom")
            self.odometry.publish(message)
        if "scan" in self.sending:
            ranges_m = scan_of(
                TURTLEBOT, monotonic() - self._started, robots=self.robots, room_m=3, random=self._random
            )
            layout = {"angle_min": math.pi / 360, "angle_increment": math.tau / 360, "range_max": 3.5}
            message = ros.message_class(ros.LASER_SCAN)(ranges=ranges_m.tolist(), **layout)
            ros.stamp(message, self.node.now_s(), "laser")
            self.scans.publish(message)


class RobotUnderATracker:
    """One robot on the MuJoCo floor, in real time. The tracker's origin is in the middle of the floor."""

    def __init__(self, profile, floor_m, seed):
        from tests.mujoco_floor import Floor

        self.floor, self._middle = Floor(profile, floor_m, 1, seed), np.array([*floor_m, 0]) / 2
        self.floor.advance()
        self.is_tracked, self.speeds, self._closing = True, [], False
        self._node = ros.Node("real_robot")
        self._poses = self._node.publisher(ros.POSE_STAMPED, "/mocap/alice/pose", reliable=False)
        self._node.subscribe(ros.TWIST_STAMPED, "/alice/cmd_vel", self._take, reliable=True)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def scenario(self):
        x, y, _ = -self._middle
        return f"""tracker_corner_m = [{x}, {y}]
            [[robots]]
            ids = [0]
            real = true
            namespace = "alice"
            pose_topic = "/mocap/alice/pose"
            """

    def _take(self, message):
        """Like many a real base, it keeps its last speeds for ever."""
        self.speeds.append((message.twist.linear.x, message.twist.angular.z))
        self.floor.command(0, *self.speeds[-1])

    def _run(self):
        random, last = np.random.default_rng(0), monotonic()
        while not self._closing:
            self._node.spin(last + 0.02 - monotonic())
            if (now := monotonic()) - last >= 0.02:
                self.floor.advance(now - last)
                last, message = now, ros.message_class(ros.POSE_STAMPED)()
                ros.stamp(message, self._node.now_s(), "world")
                ros.set_planar(
                    message.pose, *self.floor.poses()[0] - self._middle + random.normal(0, (3e-4, 3e-4, 3e-3))
                )
                if self.is_tracked:
                    self._poses.publish(message)

    def close(self):
        self._closing = True
        self._thread.join()
        self._node.close()
