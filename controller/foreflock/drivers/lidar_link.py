"""A body made of two devices: a drive board, which sets the pace and moves, and a lidar, which sees."""

import logging
from contextlib import closing
from time import monotonic

from foreflock.drivers.binning import Mount
from foreflock.drivers.lidar import Lidar
from foreflock.model.params import Body
from foreflock.model.profile import RobotProfile
from foreflock.protocol.messages import Command, Message, Observation, Welcome
from foreflock.transport.serial_link import SerialLink

_SLICE_S = 0.02
_FRESH_DEG = 90
"""The lidar must have swept this far since the last reading."""
_FRESH_ON_WHEELS_DEG = 300
"""An autopilot wants each return about once, however often the board reports."""
_PATIENCE_S = 1.0
"""An observation that has waited this long for a scan earns an explanation, and so does each new cause."""

log = logging.getLogger(__name__)


class LidarLink:
    """An observation passes only with a fresh scan. So when the lidar stalls, the watchdog stops the robot."""

    def __init__(self, drive: SerialLink, lidar: Lidar, mount: Mount, profile: RobotProfile | None = None) -> None:
        """With a profile, scans have its beams and are in metres."""
        self._profile = profile
        self._drive = drive
        self._lidar = lidar
        self._mount = mount
        self._body = Body()
        self._used_deg = 0.0
        self._waiting: Observation | None = None
        self._passed: Observation | None = None
        self._explain_at_s = 0.0
        self._explained = ""
        self._read_lidar()

    def send(self, message: Message) -> None:
        self._drive.send(message._replace(belief=None, guard=None) if isinstance(message, Command) else message)

    def receive(self, timeout_s: float) -> list[Message]:
        messages: list[Message] = []
        for message in self._drive.receive(min(timeout_s, _SLICE_S)):
            if isinstance(message, Observation):
                if self._waiting is None:
                    self._explain_at_s = monotonic() + _PATIENCE_S
                self._waiting = message
            else:
                self._body = message.body if isinstance(message, Welcome) else self._body
                messages.append(message)
        self._read_lidar()
        if self._waiting and (seeing := self._with_ranges(self._waiting)):
            self._waiting, self._passed, self._explained = None, seeing, ""
            messages.append(seeing)
        elif self._waiting and monotonic() >= self._explain_at_s and not self._lidar.is_spinning:
            self._explain_the_wait()
        return messages

    def _read_lidar(self) -> None:
        self._lidar.take(self._lidar.port.read(0), monotonic())

    def _with_ranges(self, observation: Observation) -> Observation | None:
        if (passed := self._passed) and passed.step == observation.step:
            return observation._replace(ranges=passed.ranges, ranges_m=passed.ranges_m, ages_s=passed.ages_s)
        scanner, profile = self._lidar.scanner, self._profile
        fresh_deg = _FRESH_ON_WHEELS_DEG if profile else _FRESH_DEG
        # At a wrong baud or on a bad line, the count of degrees can also run backwards.
        self._used_deg = min(self._used_deg, scanner.swept_deg)
        if not self._lidar.is_spinning or scanner.swept_deg - self._used_deg < fresh_deg:
            return None
        self._used_deg = scanner.swept_deg
        if not profile:
            return observation._replace(ranges=scanner.ring(self._mount, self._body.radius_m))
        ages_s = scanner.turns_ago(self._mount, profile.beams) * profile.scan_s
        return observation._replace(ranges_m=scanner.ring(self._mount, 1.0, profile.beams), ages_s=ages_s)

    def _explain_the_wait(self) -> None:
        self._explain_at_s = monotonic() + _PATIENCE_S
        diagnosis = self._lidar.diagnosis()
        cause = "".join(filter(str.isalpha, diagnosis))  # A count of bytes that grows is no new cause.
        if cause != self._explained:
            self._explained = cause
            log.warning("no scan: %s", diagnosis)

    def diagnosis(self) -> str:
        return self._lidar.diagnosis() if self._waiting else self._drive.diagnosis()

    def close(self) -> None:
        with closing(self._drive):
            self._lidar.close()
