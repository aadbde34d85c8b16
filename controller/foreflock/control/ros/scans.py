"""The senses of a robot with a lidar: `scan`, and `odom` if it has any."""

import logging
import math
from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Any

from foreflock.control.autopilot import Autopilot
from foreflock.drivers.binning import Mount
from foreflock.drivers.laser_scan import read_laser_scan
from foreflock.errors import InputError
from foreflock.transport.ros import LASER_SCAN, ODOMETRY, Node, planar, stamp_s

_ODOMETRY_PATIENCE_S = 0.4
_KEPT_ODOMETRY = 200
_SAME_CLOCK_S = 1.0
"""If the stamps of a scan and of the odometry differ by more, they are on different clocks."""

log = logging.getLogger(__name__)

_Pose = tuple[float, float, float]


class Scans:
    def __init__(
        self, node: Node, make_pilot: Callable[[], Autopilot], mount: Mount, scan_topic: str, odometry_topic: str | None
    ) -> None:
        self._make_pilot = make_pilot
        self.pilot = make_pilot()
        self.frame = "base_link"
        self._mount = mount
        self._scan_topic = node.resolve(scan_topic)
        self._odometry_topic = node.resolve(odometry_topic) if odometry_topic else None
        self._odometry: deque[tuple[float, _Pose]] = deque(maxlen=_KEPT_ODOMETRY)
        self._odometry_at = self._scan_at = self._time_s = -math.inf
        self._waiting: Any = None
        self._flaw = ""
        if odometry_topic:
            node.subscribe(ODOMETRY, odometry_topic, self._take_odometry)
        node.subscribe(LASER_SCAN, scan_topic, self._take_scan)

    def _take_scan(self, message: Any) -> None:
        self._waiting, self._scan_at = message, monotonic()

    def _take_odometry(self, message: Any) -> None:
        """A driver that repeats its last message has nothing new to say."""
        if self._odometry and 0 != stamp_s(message) == self._odometry[-1][0]:
            return
        self._odometry.append((stamp_s(message), planar(message.pose.pose)))
        self._odometry_at = monotonic()
        self.frame = message.child_frame_id or self.frame

    def discover(self) -> None:
        """Its topics are all known."""

    def wait_s(self) -> float:
        return math.inf

    def missing(self) -> list[str]:
        now, expiry_s, missing = monotonic(), self.pilot.expiry_s, []
        if self._flaw and not self._waiting:
            missing.append(f"a usable scan on {self._scan_topic}: {self._flaw}")
        elif now - self._scan_at > expiry_s:
            missing.append(f"scans on {self._scan_topic}")
        if self._odometry_topic and now - self._odometry_at > max(_ODOMETRY_PATIENCE_S, expiry_s):
            missing.append(f"odometry on {self._odometry_topic}")
        return missing

    def speeds(self, halted: bool) -> tuple[float, float] | None:
        message, self._waiting = self._waiting, None
        if message is None:
            return None
        try:
            scan, self._flaw = read_laser_scan(message, self.pilot.profile, self._mount), ""
        except InputError as error:
            self._flaw = str(error)
            return None
        time_s = stamp_s(message) + scan.sweep_s if stamp_s(message) else self._scan_at
        if time_s < self._time_s:
            log.warning("the scans' clock has gone back, so the autopilot starts afresh")
            self.pilot, halted = self._make_pilot(), True
        self._time_s = time_s
        return self.pilot.update(time_s, scan.ranges_m, self._odometry_when(time_s), ages_s=scan.ages_s, halted=halted)

    def _odometry_when(self, time_s: float) -> _Pose | None:
        """Between the two readings on either side of that time, or a little beyond the latest two."""
        if not self._odometry:
            return None
        later = earlier = self._odometry[-1]
        for reading in reversed(self._odometry):
            later, earlier = earlier, reading
            if earlier[0] <= time_s and earlier is not later:
                break
        if abs(later[0] - time_s) > _SAME_CLOCK_S or not earlier[0] < later[0] or time_s < earlier[0]:
            return self._odometry[-1][1]
        (x, y, heading), (next_x, next_y, next_heading) = earlier[1], later[1]
        share = (min(time_s, later[0] + _ODOMETRY_PATIENCE_S) - earlier[0]) / (later[0] - earlier[0])
        turn = math.remainder(next_heading - heading, math.tau) if math.isfinite(next_heading - heading) else math.nan
        return x + share * (next_x - x), y + share * (next_y - y), heading + share * turn
