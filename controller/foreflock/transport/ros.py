"""A ROS 2 node, on the robot's own rclpy. Nothing else in Foreflock imports ROS."""

import math
from collections.abc import Callable
from importlib import import_module
from typing import Any, Literal

from foreflock.errors import InputError, RunError

TWIST, TWIST_STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
POSE_STAMPED = "geometry_msgs/msg/PoseStamped"
LASER_SCAN, ODOMETRY, BOOL = "sensor_msgs/msg/LaserScan", "nav_msgs/msg/Odometry", "std_msgs/msg/Bool"
STOP_TOPIC = "/foreflock/stop"
TwistKind = Literal["auto", "plain", "stamped"]
_FORCED = {"plain": TWIST, "stamped": TWIST_STAMPED}
_RELIABLE_DEPTH = 10
_DELIVERY_S = 0.5


def _imported(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise RunError(
            f"ROS 2 is not set up for this Python ({str(error).splitlines()[0]}). Install Foreflock with ROS's own "
            "Python, and first run `source /opt/ros/jazzy/setup.bash`, or the same for your release"
        ) from None


def message_class(kind: str) -> Any:
    package, _, name = kind.split("/")
    return getattr(_imported(f"{package}.msg"), name)


class Node:
    """Callbacks run only within `spin`. Requests to end are left to Foreflock, so that a last stop can be sent."""

    def __init__(self, name: str, namespace: str = "") -> None:
        self._rclpy = rclpy = _imported("rclpy")
        self._context = rclpy.Context()
        self._context.init(args=[])
        try:
            self._node = rclpy.create_node(
                name, namespace=namespace, context=self._context, start_parameter_services=False
            )
        except _imported("rclpy.exceptions").NameValidationException:
            self._context.shutdown()
            raise InputError(f"'{namespace}' is not a ROS namespace; use letters, digits, _ and /") from None
        self._executor = _imported("rclpy.executors").SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)

    def resolve(self, topic: str) -> str:
        try:
            return str(self._node.resolve_topic_name(topic))
        except (RuntimeError, ValueError):
            raise InputError(f"'{topic}' is not a ROS topic; use letters, digits, _ and /") from None

    def subscribe(self, kind: str, topic: str, callback: Callable[[Any], object], reliable: bool = False) -> Any:
        """A best-effort subscriber hears every publisher, and keeps only the newest message."""
        return self._node.create_subscription(message_class(kind), self.resolve(topic), callback, _quality(reliable))

    def publisher(self, kind: str, topic: str, reliable: bool = True) -> Any:
        """A reliable publisher is heard by every subscriber."""
        return self._node.create_publisher(message_class(kind), self.resolve(topic), _quality(reliable))

    def drop(self, end: Any) -> None:
        self._node.destroy_publisher(end) or self._node.destroy_subscription(end)

    def kinds_wanted(self, topic: str) -> set[str]:
        return {each.topic_type for each in self._node.get_subscriptions_info_by_topic(self.resolve(topic))}

    def kinds_offered(self, topic: str) -> set[str]:
        return {each.topic_type for each in self._node.get_publishers_info_by_topic(self.resolve(topic))}

    def publishers_of(self, topic: str) -> int:
        return int(self._node.count_publishers(self.resolve(topic)))

    def topics(self, kind: str) -> list[str]:
        return sorted(topic for topic, kinds in self._node.get_topic_names_and_types() if kind in kinds)

    def now_s(self) -> float:
        return float(self._node.get_clock().now().nanoseconds) / 1e9

    def spin(self, timeout_s: float) -> None:
        """Run one callback, after waiting up to `timeout_s` for one."""
        self._executor.spin_once(timeout_sec=max(timeout_s, 0.0))

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.try_shutdown()


def _quality(reliable: bool) -> Any:
    qos = _imported("rclpy.qos")
    policy = qos.ReliabilityPolicy.RELIABLE if reliable else qos.ReliabilityPolicy.BEST_EFFORT
    return qos.QoSProfile(depth=_RELIABLE_DEPTH if reliable else 1, reliability=policy)


class Base:
    """A robot's wheels, behind `cmd_vel`. Unless it is told which, it sends the kind of twist that they listen for."""

    def __init__(self, node: Node, topic: str, twist: TwistKind = "auto") -> None:
        self._node = node
        self.topic = node.resolve(topic)
        self._forced = _FORCED.get(twist)
        self._kind: str | None = None
        self._publisher: Any = None

    def is_listening(self) -> bool:
        """Call this now and then."""
        wanted = self._node.kinds_wanted(self.topic) & {TWIST, TWIST_STAMPED}
        kind = self._forced or (self._kind if self._kind in wanted else max(wanted, default=self._kind))
        if kind and kind != self._kind:
            if self._publisher:
                self._node.drop(self._publisher)
            self._kind, self._publisher = kind, self._node.publisher(kind, self.topic)
        return self._kind in wanted

    def drive(self, linear_m_s: float, angular_rad_s: float, frame: str = "base_link") -> None:
        if not self._kind:
            return
        twist = message = message_class(self._kind)()
        if self._kind == TWIST_STAMPED:
            stamp(message, self._node.now_s(), frame)
            twist = message.twist
        twist.linear.x, twist.angular.z = float(linear_m_s), float(angular_rad_s)
        self._publisher.publish(message)

    def stop_for_good(self) -> None:
        """It waits until the stop has arrived, since a process that ends takes its unsent messages with it."""
        if self._publisher:
            self.drive(0, 0)
            self._publisher.wait_for_all_acked(_imported("rclpy.duration").Duration(seconds=_DELIVERY_S))


def stamp(message: Any, time_s: float, frame: str) -> None:
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(time_s * 1e9), 10**9)


def stamp_s(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


def planar(pose: Any) -> tuple[float, float, float]:
    """x, y and heading. A tracker that has lost a body may send a quaternion of zeros, which gives NaN."""
    x, y, z, w = pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w
    if not (x or y or z or w):
        return math.nan, math.nan, math.nan
    return pose.position.x, pose.position.y, math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def set_planar(pose: Any, x: float, y: float, heading: float) -> None:
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
