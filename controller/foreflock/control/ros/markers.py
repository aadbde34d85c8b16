"""What a robot believes and imagines, as standard messages that RViz and Foxglove draw."""

from array import array

import numpy as np

from foreflock.control.planners import Planner
from foreflock.transport.ros import Node, message_class, set_planar, stamp

_POSE_ARRAY, _POINT_CLOUD = "geometry_msgs/msg/PoseArray", "sensor_msgs/msg/PointCloud2"
_FLOAT_BYTES = 4


class Markers:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._tracks = node.publisher(_POSE_ARRAY, "foreflock/tracks")
        self._futures = node.publisher(_POINT_CLOUD, "foreflock/futures")

    def show(self, planner: Planner, frame: str) -> None:
        """It costs nothing while nobody watches."""
        if self._tracks.get_subscription_count():
            self._show_tracks(planner, frame)
        if self._futures.get_subscription_count():
            self._show_futures(planner, frame)

    def _show_tracks(self, planner: Planner, frame: str) -> None:
        message, tracks = message_class(_POSE_ARRAY)(), planner.belief()
        stamp(message, self._node.now_s(), frame)
        for track in () if tracks is None else tracks.tolist():
            message.poses.append(message_class("geometry_msgs/msg/Pose")())
            set_planar(message.poses[-1], *track)
        self._tracks.publish(message)

    def _show_futures(self, planner: Planner, frame: str) -> None:
        points, field = (
            np.pad(planner.futures(), ((0, 0), (0, 1))).astype("<f4"),
            message_class("sensor_msgs/msg/PointField"),
        )
        message = message_class(_POINT_CLOUD)(
            height=1,
            width=len(points),
            fields=[
                field(name=name, offset=_FLOAT_BYTES * axis, datatype=field.FLOAT32, count=1)
                for axis, name in enumerate("xyz")
            ],
            point_step=3 * _FLOAT_BYTES,
            row_step=points.nbytes,
            data=array("B", points.tobytes()),
            is_dense=True,
        )
        stamp(message, self._node.now_s(), frame)
        self._futures.publish(message)
