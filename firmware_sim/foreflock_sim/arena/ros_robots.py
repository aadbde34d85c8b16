"""Simulated robots as ROS 2 would see real ones: `scan` and `odom` out, `cmd_vel` in, and the truth as a tracker's."""

import math
from collections import deque
from time import monotonic
from typing import Any

import numpy as np

from foreflock.model.moves import STRAIGHT
from foreflock.model.profile import RobotProfile
from foreflock.protocol.messages import Command
from foreflock.transport import ros
from foreflock_sim.world.frame import Orders, Ring


class RosRobot:
    """Only the node's thread calls `_take`."""

    def __init__(self, node: ros.Node, robot: int, namespace: str, profile: RobotProfile) -> None:
        self._node = node
        self._robot = robot
        self._profile = profile
        self.namespace = namespace
        self.cmd_vel = node.resolve(f"/{namespace}/cmd_vel")
        self.scan_topic = f"/{namespace}/scan"
        self._scans = node.publisher(ros.LASER_SCAN, self.scan_topic, reliable=False)
        self._odometry = node.publisher(ros.ODOMETRY, f"/{namespace}/odom")
        self._kind = ros.TWIST
        self._subscription = node.subscribe(self._kind, self.cmd_vel, self._take)
        self._twists: deque[tuple[float, float, float]] = deque()
        self._epoch_s: float | None = None
        self._before: Ring | None = None
        self._asked: tuple[int, float] | None = None
        """The step of its latest scan, and when that was sent."""

    def is_alone(self) -> bool:
        """Whether no real robot has its name. That one's controller would drive it by the simulated scans."""
        return self._node.publishers_of(self.scan_topic) <= 1

    def has_a_controller(self) -> bool:
        """It also follows that controller's kind of twist."""
        offered = self._node.kinds_offered(self.cmd_vel) & {ros.TWIST, ros.TWIST_STAMPED}
        if offered and self._kind not in offered:
            self._node.drop(self._subscription)
            self._kind = offered.pop()
            self._subscription = self._node.subscribe(self._kind, self.cmd_vel, self._take)
            return False
        return bool(offered)

    def _take(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        if math.isfinite(twist.linear.x + twist.angular.z):
            self._twists.append((twist.linear.x, twist.angular.z, monotonic()))

    def sense(self, step: int, ring: Ring) -> None:
        assert ring.time_s is not None
        self._epoch_s = self._node.now_s() - ring.time_s if self._epoch_s is None else self._epoch_s
        self._odometry.publish(self._odometry_message(ring, self._epoch_s + ring.time_s))
        scan = self._scan_message(ring, self._epoch_s + ring.time_s)
        self._asked, self._before = (step, monotonic()), ring
        self._scans.publish(scan)

    def add_commands(self, orders: Orders, step: int) -> None:
        """The first twist after a scan is its answer. Any other is obeyed from when it comes."""
        while self._twists:
            linear_m_s, angular_rad_s, came_at = self._twists.popleft()
            if not self._asked:
                continue
            command = Command(step, STRAIGHT, 0, False, linear_m_s, angular_rad_s, self._profile.braking.hold_s)
            if self._asked[0] == step and came_at >= self._asked[1]:
                latency_ms = orders.latency_ms[self._robot] or (came_at - self._asked[1]) * 1000
                orders.add(self._robot, command, latency_ms)
            elif step:
                orders.late.append((self._robot, command._replace(step=min(self._asked[0], step - 1))))

    def _scan_message(self, ring: Ring, end_s: float) -> Any:
        profile, beam_rad = self._profile, math.tau / self._profile.beams
        turn = -1 if profile.sweep == "clockwise" else 1
        between_s = 0.0 if profile.sweep == "instant" else profile.scan_s / profile.beams
        message = ros.message_class(ros.LASER_SCAN)(
            angle_min=turn * beam_rad / 2,
            angle_max=turn * (math.tau - beam_rad / 2),
            angle_increment=turn * beam_rad,
            time_increment=between_s,
            scan_time=profile.scan_s,
            range_min=0.0,
            range_max=profile.max_range_m,
        )
        message.ranges.frombytes(np.where(ring.ranges > 0, ring.ranges, np.inf)[::turn].astype(np.float32).tobytes())
        ros.stamp(message, end_s - between_s * (profile.beams - 1), f"{self.namespace}/base_link")
        return message

    def _odometry_message(self, ring: Ring, time_s: float) -> Any:
        message = ros.message_class(ros.ODOMETRY)(child_frame_id=f"{self.namespace}/base_link")
        ros.stamp(message, time_s, f"{self.namespace}/odom")
        ros.set_planar(message.pose.pose, *ring.odometry)
        if (before := self._before) and ring.time_s and before.time_s:
            dx, dy, turn = (ring.odometry - before.odometry).tolist()
            ahead_m, elapsed_s = (
                dx * math.cos(ring.odometry[2]) + dy * math.sin(ring.odometry[2]),
                ring.time_s - before.time_s,
            )
            message.twist.twist.linear.x = ahead_m / elapsed_s
            message.twist.twist.angular.z = math.remainder(turn, math.tau) / elapsed_s
        return message
