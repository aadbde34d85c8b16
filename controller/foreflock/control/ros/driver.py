"""Drives a robot's `cmd_vel`, and stops it whenever anything that it relies on is missing."""

from collections.abc import Callable
from time import monotonic
from typing import Any, Protocol

from foreflock.control.autopilot import Autopilot
from foreflock.control.guard import GuardAction
from foreflock.control.ros.markers import Markers
from foreflock.model.moves import MOVES
from foreflock.runtime.ending import before_suspending, uninterrupted
from foreflock.transport.ros import BOOL, Base, Node

_CHECK_PERIOD_S = 0.05
_DISCOVERY_PERIOD_S = 0.5
_STOPPED = {
    GuardAction.BLIND_AHEAD: "the lidar is blind ahead",
    GuardAction.NO_RETURNS: "the lidar gives no returns",
    GuardAction.STALE_SCAN: "the readings are stale",
    GuardAction.MIRRORED: "the scans turn against the odometry; see --mount-mirrored",
    GuardAction.POSE_LOST: "the tracker has lost this robot",
}

Speeds = tuple[float, float]


class Senses(Protocol):
    pilot: Autopilot
    frame: str
    """The robot's own."""

    def discover(self) -> None:
        """Look for topics. It is called a few times a second."""

    def missing(self) -> list[str]:
        """What keeps the robot from driving."""

    def wait_s(self) -> float:
        """Until a reading is due that no message will announce."""

    def speeds(self, halted: bool) -> Speeds | None:
        """The autopilot's answer to a new reading, if there is one."""


class Driver:
    def __init__(self, node: Node, base: Base, stop_topic: str) -> None:
        """Make this before the senses, so that of a stop and a scan that come together, the stop is taken first."""
        self._node = node
        self._base = base
        self._stop_topic = node.resolve(stop_topic)
        self._is_told_to_stop = self._base_listens = False
        self._markers = Markers(node)
        node.subscribe(BOOL, stop_topic, self._take_stop, reliable=True)

    def _take_stop(self, message: Any) -> None:
        if message.data and not self._is_told_to_stop:
            self._base.drive(0, 0)
        self._is_told_to_stop = message.data

    def run(self, senses: Senses, show: Callable[[str, str], None]) -> None:
        """Until it is asked to end. `show` is told the state, and its details."""
        try:
            with before_suspending(self._base.stop_for_good):
                self._drive(senses, show)
        finally:
            with uninterrupted():
                self._base.stop_for_good()

    def _drive(self, senses: Senses, show: Callable[[str, str], None]) -> None:
        discover_at = commanded_at = 0.0
        while True:
            self._node.spin(min(senses.wait_s(), _CHECK_PERIOD_S))
            now = monotonic()
            hindrance = self._hindrance(senses)
            if speeds := senses.speeds(halted=bool(hindrance)):
                self._base.drive(*speeds, senses.frame)
                commanded_at = now
                self._markers.show(senses.pilot.planner, senses.frame)
                show(*((hindrance, "") if hindrance else _state(senses.pilot, speeds)))
            elif now - commanded_at > senses.pilot.expiry_s:
                self._base.drive(0, 0, senses.frame)
                commanded_at = now
                show(hindrance or "stopped: the readings are late", "")
            if now >= discover_at:
                discover_at, self._base_listens = now + _DISCOVERY_PERIOD_S, self._base.is_listening()
                senses.discover()

    def _hindrance(self, senses: Senses) -> str | None:
        if self._is_told_to_stop:
            return f"stopped by {self._stop_topic}"
        missing = senses.missing() + ([] if self._base_listens else [f"a subscriber to {self._base.topic}"])
        return f"waiting for {' and '.join(missing)}" if missing else None


def _state(pilot: Autopilot, speeds: Speeds) -> tuple[str, str]:
    if pilot.guard_action in _STOPPED:
        return f"stopped: {_STOPPED[pilot.guard_action]}", ""
    tracks = pilot.planner.belief()
    return "driving", (
        f"{speeds[0]:.2f} m/s, {speeds[1]:+.2f} rad/s; chose {MOVES[pilot.move]}, "
        f"guard {pilot.guard_action.name.lower()}; {0 if tracks is None else len(tracks)} moving nearby"
    )
