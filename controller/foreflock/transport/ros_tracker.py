"""The poses that a motion-capture driver publishes, with a `PoseStamped` topic for each robot."""

import math
from time import monotonic
from typing import Any

from foreflock.transport.ros import POSE_STAMPED, Node, planar, stamp_s

LOST = math.nan, math.nan, math.nan


class TrackedBody:
    def __init__(self, node: Node, topic: str, corner_m: tuple[float, float], patience_s: float) -> None:
        """`corner_m` is where the tracker has the floor's corner. With no news for `patience_s`, the body is lost."""
        self.topic = node.resolve(topic)
        self.has_been_seen = False
        self._corner_m = corner_m
        self._patience_s = patience_s
        self._latest = LOST, -math.inf
        self._stamp_s = 0.0
        node.subscribe(POSE_STAMPED, topic, self._take)

    def _take(self, message: Any) -> None:
        """Some drivers repeat the last message of a body that they have lost."""
        x, y, heading = planar(message.pose)
        is_repeat, self._stamp_s = 0 != stamp_s(message) == self._stamp_s, stamp_s(message)
        if not is_repeat and math.isfinite(x + y + heading):
            self._latest = (x - self._corner_m[0], y - self._corner_m[1], heading), monotonic()
            self.has_been_seen = True

    def pose(self) -> tuple[float, float, float]:
        """On the floor, or NaN if it is lost."""
        pose, heard_at = self._latest
        return pose if monotonic() - heard_at <= self._patience_s else LOST
