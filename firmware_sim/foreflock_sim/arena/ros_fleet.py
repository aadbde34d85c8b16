"""Joins an arena to ROS 2: for simulated robots whose brains are there, and for real robots whose bodies are."""

import logging
import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from foreflock.errors import RunError
from foreflock.protocol.messages import Command
from foreflock.runtime.timeout import Timeout
from foreflock.transport import ros
from foreflock.transport.ros_tracker import TrackedBody
from foreflock_sim.arena.ros_robots import RosRobot
from foreflock_sim.scenario.parts import RosSettings
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Orders

_SPIN_S = 0.05
_DISCOVERY_PERIOD_S = 0.5
_NOTICE_PERIOD_S = 5.0

log = logging.getLogger(__name__)


class _RealRobot(NamedTuple):
    body: TrackedBody
    base: ros.Base


class RosFleet:
    def __init__(self, settings: RosSettings) -> None:
        self._settings = settings
        self._node = node = ros.Node("foreflock_arena")
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin, name="ros", daemon=True)
        self._failure: RunError | None = None
        self._is_halted = False
        self._expire_at: dict[int, float] = {}
        self._lock = threading.Lock()
        """Held while a real robot's publisher is used, or replaced."""
        try:
            self._stop = node.publisher(ros.BOOL, ros.STOP_TOPIC)
            self._was_halted = False
            self._truth = [node.publisher(ros.POSE_STAMPED, f"/truth/{name}/pose") for name in settings.namespaces]
            self._simulated = {
                robot: RosRobot(node, robot, settings.namespaces[robot], settings.profile) for robot in settings.linked
            }
            self._real = {
                robot: _RealRobot(
                    TrackedBody(node, topic, settings.corner_m, settings.profile.braking.hold_s),
                    ros.Base(node, f"/{settings.namespaces[robot]}/cmd_vel"),
                )
                for robot, topic in settings.pose_topics.items()
            }
            node.subscribe(ros.BOOL, ros.STOP_TOPIC, lambda said: self._halt_real_robots(said.data), reliable=True)
        except BaseException:
            node.close()
            raise
        self._absent = ["ROS to start"]
        self._thread.start()

    def _spin(self) -> None:
        try:
            self._watch()
        except Exception as error:  # Without this thread, nothing would stop a real robot.
            self._failure = RunError(f"ROS failed: {error!r}")
            self._halt_real_robots(True)

    def _watch(self) -> None:
        """It also stops a real robot whose command has expired, even while the arena is paused."""
        discover_at = 0.0
        while not self._closing.is_set():
            self._node.spin(_SPIN_S)
            with self._lock:
                for robot in [robot for robot, at in self._expire_at.items() if at < time.monotonic()]:
                    del self._expire_at[robot]
                    self._real[robot].base.drive(0, 0)
                if time.monotonic() >= discover_at:
                    discover_at, self._absent = time.monotonic() + _DISCOVERY_PERIOD_S, self._discover()

    def _halt_real_robots(self, halted: bool) -> None:
        with self._lock:
            self._is_halted = halted
            for _, base in self._real.values() if halted else ():
                base.drive(0, 0)

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def _discover(self) -> list[str]:
        absent = [f"a publisher on {each.cmd_vel}" for each in self._simulated.values() if not each.has_a_controller()]
        absent += [f"sole use of {each.scan_topic}" for each in self._simulated.values() if not each.is_alone()]
        absent += [f"a pose on {body.topic}" for body, _ in self._real.values() if math.isnan(body.pose()[0])]
        return absent + [f"a subscriber to {base.topic}" for _, base in self._real.values() if not base.is_listening()]

    def await_peers(self, is_quitting: Callable[[], bool]) -> None:
        timeout, noticed = Timeout(self._settings.join_timeout_s), time.monotonic()
        while (absent := self._absent) and not is_quitting():
            self._raise_failure()
            if not timeout.is_running():
                raise RunError(f"after {self._settings.join_timeout_s:g} s, ROS still lacks {', '.join(absent)}")
            if time.monotonic() - noticed > _NOTICE_PERIOD_S:
                noticed = time.monotonic()
                log.info("waiting for %s", ", ".join(absent))
            time.sleep(_SPIN_S)

    def real_poses(self) -> dict[int, tuple[float, float, float]]:
        """NaN for a robot that the tracker has lost."""
        return {robot: body.pose() for robot, (body, _) in self._real.items()}

    def publish(self, world: World) -> None:
        """At the start of a step."""
        self._raise_failure()
        if world.halted or self._was_halted:  # It releases only a stop of its own.
            self._stop.publish(ros.message_class(ros.BOOL)(data=world.halted))
        self._was_halted = world.halted
        for publisher, pose in zip(self._truth, world.state[:, :3].tolist(), strict=True):
            if publisher.get_subscription_count():
                message = ros.message_class(ros.POSE_STAMPED)()
                ros.stamp(message, self._node.now_s(), "floor")
                ros.set_planar(message.pose, *pose)
                publisher.publish(message)
        for number, robot in self._simulated.items():
            if number not in world.blinded:
                robot.sense(world.step, world.rings[number])

    def add_commands(self, orders: Orders, step: int) -> None:
        """At its end."""
        for robot in self._simulated.values():
            robot.add_commands(orders, step)

    def forward(self, robot: int, command: Command) -> None:
        """A real robot's command goes out at once, since the guard allows only for the profile's latency."""
        with self._lock:
            if robot in self._real and not (self._is_halted or self._was_halted):
                self._real[robot].base.drive(command.linear_m_s, command.angular_rad_s)
                self._expire_at[robot] = time.monotonic() + min(command.expiry_s, self._settings.profile.braking.hold_s)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        for _, base in self._real.values():
            base.stop_for_good()
        self._node.close()
