"""A recording as a ROS 2 bag of well-known messages, for the 3D panels of Foxglove, Lichtblick and RViz."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from mcap.writer import Writer

from foreflock import __version__
from foreflock.arrays import Floats
from foreflock.errors import RunError
from foreflock_sim.recording.reader import Recording
from foreflock_sim.world.frame import Frame

_FLOOR = "floor"
_ARROW, _CYLINDER, _LINE_LIST = 0, 3, 5
_GREY, _BLUE, _WHITE, _ORANGE = (0.6, 0.6, 0.6), (0.3, 0.6, 1.0), (1.0, 1.0, 1.0), (1.0, 0.6, 0.1)
_ROOM_PERIOD_NS = 10**9
"""The room is repeated, so that a viewer that jumps in finds it."""
_BLANKS = {"float32": 0.0, "float64": 0.0, "string": "", "bool": False}


class _Bag:
    def __init__(self, writer: Writer) -> None:
        try:
            from rosbags.typesys import Stores, get_typestore
        except ImportError:
            raise RunError("this export needs Foreflock's extra for it: pip install '.[bags]'") from None
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._writer = writer
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self.time_ns = 0

    def make(self, kind: str, **fields: Any) -> Any:
        """Every field that is not given is zero or empty."""
        for name, (node, detail) in self._types.fielddefs[kind][1]:
            if name not in fields:
                fields[name] = self._blank(node.name, detail)
        return self._types.types[kind](**fields)

    def _blank(self, node: str, detail: Any) -> Any:
        if node == "BASE":
            return _BLANKS.get(detail[0], 0)
        if node == "NAME":
            return self.make(detail)
        (item_node, item), _ = detail
        return [] if item_node.name == "NAME" else np.zeros(0, item[0])

    def header(self, frame_id: str) -> Any:
        sec, nanosec = divmod(self.time_ns, 10**9)
        stamp = self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
        return self.make("std_msgs/msg/Header", stamp=stamp, frame_id=frame_id)

    def write(self, topic: str, kind: str, **fields: Any) -> None:
        if kind not in self._schemas:
            definition = self._types.generate_msgdef(kind, ros_version=2)[0]
            self._schemas[kind] = self._writer.register_schema(kind, "ros2msg", definition.encode())
        if topic not in self._channels:
            self._channels[topic] = self._writer.register_channel(topic, "cdr", self._schemas[kind])
        data = bytes(self._types.serialize_cdr(self.make(kind, **fields), kind))
        self._writer.add_message(self._channels[topic], self.time_ns, data, self.time_ns)


class _Scene:
    def __init__(self, bag: _Bag, recording: Recording) -> None:
        self._bag = bag
        self._scenario = scenario = recording.scenario
        self._radius_m = scenario.body.radius_m
        self._unit_m = 1.0 if scenario.profile else self._radius_m
        self._room = scenario.floor if scenario.profile else scenario.room
        self._room_due_ns = 0

    def write(self, frame: Frame) -> None:
        bag, poses = self._bag, frame.state[:, :3] * (self._unit_m, self._unit_m, 1)
        bag.time_ns = frame.step * round(self._scenario.body.step_s * 1e9)
        bag.write("/tf", "tf2_msgs/msg/TFMessage", transforms=[self._transform(*each) for each in enumerate(poses)])
        placed = [self._pose(*pose) for pose in poses.tolist()]
        bag.write("/poses", "geometry_msgs/msg/PoseArray", header=bag.header(_FLOOR), poses=placed)
        self._write_markers("/robots", self._bodies(poses, frame))
        for robot, ring in frame.rings.items():
            self._write_scan(robot, ring.ranges * self._unit_m)
        if self._room and bag.time_ns >= self._room_due_ns:
            self._room_due_ns = bag.time_ns + _ROOM_PERIOD_NS
            self._write_markers("/room", self._furniture(self._room.all_walls(), np.array(self._room.obstacles)))

    def _point(self, x: float, y: float, z: float = 0.0, kind: str = "Point") -> Any:
        return self._bag.make(f"geometry_msgs/msg/{kind}", x=float(x), y=float(y), z=float(z))

    def _rotation(self, heading: float) -> Any:
        return self._bag.make("geometry_msgs/msg/Quaternion", z=math.sin(heading / 2), w=math.cos(heading / 2))

    def _pose(self, x: float, y: float, heading: float = 0.0, z: float = 0.0) -> Any:
        return self._bag.make(
            "geometry_msgs/msg/Pose", position=self._point(x, y, z), orientation=self._rotation(heading)
        )

    def _transform(self, robot: int, pose: Floats) -> Any:
        make, place = self._bag.make, self._point(pose[0], pose[1], kind="Vector3")
        transform = make("geometry_msgs/msg/Transform", translation=place, rotation=self._rotation(pose[2]))
        header, child = self._bag.header(_FLOOR), f"robot_{robot}"
        return make("geometry_msgs/msg/TransformStamped", header=header, child_frame_id=child, transform=transform)

    def _write_scan(self, robot: int, ranges_m: Floats) -> None:
        beam_rad = math.tau / len(ranges_m)
        self._bag.write(
            f"/robot_{robot}/scan",
            "sensor_msgs/msg/LaserScan",
            header=self._bag.header(f"robot_{robot}"),
            angle_min=beam_rad / 2,
            angle_max=math.tau - beam_rad / 2,
            angle_increment=beam_rad,
            range_max=self._scenario.profile.max_range_m
            if self._scenario.profile
            else self._scenario.max_range * self._unit_m,
            ranges=np.where(ranges_m > 0, ranges_m, np.inf).astype(np.float32),
        )

    def _bodies(self, poses: Floats, frame: Frame) -> list[dict[str, Any]]:
        radius_m, markers = self._radius_m, []
        for x, y, heading in poses.tolist():
            markers.append(self._disc(_BLUE, x, y, radius_m))
            nose = self._pose(x, y, heading, radius_m), (radius_m, radius_m / 4, radius_m / 4)
            markers.append(self._marker(_ARROW, *nose, _WHITE))
        # An intruder that has gone must not stay on show, so these last only for two steps.
        sec, nanosec = divmod(round(2 * self._scenario.body.step_s * 1e9), 10**9)
        lifetime = self._bag.make("builtin_interfaces/msg/Duration", sec=sec, nanosec=nanosec)
        intruders = frame.solids.intruders.tolist() if frame.solids else []
        return markers + [self._disc(_ORANGE, *intruder) | {"lifetime": lifetime} for intruder in intruders]

    def _furniture(self, walls: Floats, posts: Floats) -> list[dict[str, Any]]:
        ends = [self._point(*end) for end in (walls.reshape(-1, 2) * self._unit_m).tolist()]
        lines = self._marker(_LINE_LIST, self._pose(0, 0), (self._radius_m / 2, 0, 0), _GREY) | {"points": ends}
        return [lines, *(self._disc(_GREY, *post) for post in (posts * self._unit_m).tolist())]

    def _disc(self, colour: tuple[float, ...], x: float, y: float, radius_m: float) -> dict[str, Any]:
        pose = self._pose(x, y, z=self._radius_m / 2)
        return self._marker(_CYLINDER, pose, (2 * radius_m, 2 * radius_m, self._radius_m), colour)

    def _marker(
        self, shape: int, pose: Any, size_m: tuple[float, float, float], colour: tuple[float, ...]
    ) -> dict[str, Any]:
        paint = self._bag.make("std_msgs/msg/ColorRGBA", **dict(zip("rgba", (*colour, 1.0), strict=True)))
        return {"type": shape, "pose": pose, "scale": self._point(*size_m, kind="Vector3"), "color": paint}

    def _write_markers(self, topic: str, markers: list[dict[str, Any]]) -> None:
        bag, header = self._bag, self._bag.header(_FLOOR)
        made = [
            bag.make("visualization_msgs/msg/Marker", header=header, ns=topic[1:], id=number, **fields)
            for number, fields in enumerate(markers)
        ]
        bag.write(topic, "visualization_msgs/msg/MarkerArray", markers=made)


def write_ros_bag(recording: Recording, path: Path) -> int:
    """Returns the number of poses."""
    poses = 0
    with path.open("wb") as file:
        writer = Writer(file)
        scene = _Scene(_Bag(writer), recording)
        writer.start(profile="ros2", library=f"foreflock {__version__}")
        for frame in recording:
            scene.write(frame)
            poses += len(frame.state)
        writer.finish()
    return poses
