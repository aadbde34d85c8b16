"""The senses of a robot that has no useful sensor: every robot's pose, from a tracker."""

import math
from fnmatch import fnmatchcase
from time import monotonic

from foreflock.control.autopilot import Autopilot
from foreflock.transport.ros import POSE_STAMPED, Node
from foreflock.transport.ros_tracker import TrackedBody


class Poses:
    frame = "base_link"

    def __init__(
        self, node: Node, pilot: Autopilot, pattern: str, own_topic: str, agents: int, corner_m: tuple[float, float]
    ) -> None:
        """It drives only while exactly `agents` topics fit the pattern, since it could not keep clear of one more."""
        self.pilot = pilot
        self._node = node
        self._pattern = pattern
        self._agents = agents
        self._corner_m = corner_m
        self._bodies: dict[str, TrackedBody] = {}
        self._due_at = 0.0
        self._follow(node.resolve(own_topic))

    def _follow(self, topic: str) -> None:
        if topic not in self._bodies:
            self._bodies[topic] = TrackedBody(self._node, topic, self._corner_m, self.pilot.expiry_s)

    def discover(self) -> None:
        for topic in self._node.topics(POSE_STAMPED):
            if fnmatchcase(topic, self._pattern) and self._node.kinds_offered(topic):
                self._follow(topic)

    def wait_s(self) -> float:
        return math.inf if self.missing() else self._due_at - monotonic()

    def missing(self) -> list[str]:
        unseen = [f"a pose on {topic}" for topic, body in self._bodies.items() if not body.has_been_seen]
        if unseen or len(self._bodies) == self._agents:
            return unseen
        return [f"{self._agents} robots on {self._pattern}, as --agents says, where there are {len(self._bodies)}"]

    def speeds(self, halted: bool) -> tuple[float, float] | None:
        if (now := monotonic()) < self._due_at or self.missing():
            return None
        self._due_at = now + self.pilot.profile.scan_s
        return self.pilot.update_from_poses(now, [body.pose() for body in self._bodies.values()], 0, halted=halted)
