"""A body made of two devices: a drive board, which sets the pace and moves, and a lidar, which sees."""

import logging
from collections import deque
from contextlib import ExitStack
from time import monotonic

from foreflock.drivers.decoder import Decoder
from foreflock.drivers.scanner import Mount, Scanner
from foreflock.model.params import Body
from foreflock.model.profile import RobotProfile
from foreflock.protocol.messages import Command, Message, Observation, Welcome
from foreflock.transport.port import Port
from foreflock.transport.serial_link import SerialLink

_SLICE_S = 0.02
_WAKE_PERIOD_S = 0.25
_FRESH_DEG = 90
"""The lidar must have swept this far since the last reading."""
_FRESH_ON_WHEELS_DEG = 300
"""An autopilot wants each return about once, however often the board reports."""
_NEARLY_A_TURN_DEG = 350
_SLOWEST_TURN_S = 0.7

log = logging.getLogger(__name__)


class LidarLink:
    """An observation passes only with a fresh scan. So when the lidar stalls, the watchdog stops the robot."""

    def __init__(
        self, drive: SerialLink, decoder: Decoder, port: Port, mount: Mount, profile: RobotProfile | None = None
    ) -> None:
        """With a profile, scans have its beams and are in metres."""
        self._profile = profile
        self._drive = drive
        self._decoder = decoder
        self._port = port
        self._mount = mount
        self._scanner = Scanner()
        self._body = Body()
        self._sweeps: deque[tuple[float, float]] = deque()
        """The times of recent reads, and how far the lidar had turned before each."""
        self._used_deg = self._wake_at = 0.0
        self._waiting: Observation | None = None
        self._passed: Observation | None = None
        self._blind = False
        self._read_lidar()

    def send(self, message: Message) -> None:
        self._drive.send(message._replace(belief=None, guard=None) if isinstance(message, Command) else message)

    def receive(self, timeout_s: float) -> list[Message]:
        messages: list[Message] = []
        for message in self._drive.receive(min(timeout_s, _SLICE_S)):
            if isinstance(message, Observation):
                unanswered = self._waiting is not None and self._waiting.step != message.step
                self._note_blindness(unanswered and not self._is_spinning())
                self._waiting = message
            else:
                self._body = message.body if isinstance(message, Welcome) else self._body
                messages.append(message)
        self._read_lidar()
        if self._waiting and (seeing := self._with_ranges(self._waiting)):
            self._waiting = None
            self._passed = seeing
            messages.append(seeing)
        return messages

    def _read_lidar(self) -> None:
        now, points = monotonic(), self._decoder.feed(self._port.read(0))
        if len(points.angles_deg):
            self._sweeps.append((now, self._scanner.swept_deg))
            self._scanner.add(points)
            self._wake_at = now + _WAKE_PERIOD_S
        elif now >= self._wake_at:
            self._decoder.wake(self._port)
            self._wake_at = now + _WAKE_PERIOD_S
        while self._sweeps and now - self._sweeps[0][0] > _SLOWEST_TURN_S:
            self._sweeps.popleft()

    def _is_spinning(self) -> bool:
        swept_lately_deg = self._scanner.swept_deg - self._sweeps[0][1] if self._sweeps else 0
        return swept_lately_deg > _NEARLY_A_TURN_DEG and self._scanner.turns > 0

    def _with_ranges(self, observation: Observation) -> Observation | None:
        if (passed := self._passed) and passed.step == observation.step:
            return observation._replace(ranges=passed.ranges, ranges_m=passed.ranges_m, ages_s=passed.ages_s)
        scanner, profile = self._scanner, self._profile
        fresh_deg = _FRESH_ON_WHEELS_DEG if profile else _FRESH_DEG
        if not self._is_spinning() or scanner.swept_deg - self._used_deg < fresh_deg:
            return None
        self._used_deg = scanner.swept_deg
        if not profile:
            return observation._replace(ranges=scanner.ring(self._mount, self._body.radius_m))
        ages_s = scanner.turns_ago(self._mount, profile.beams) * profile.scan_s
        return observation._replace(ranges_m=scanner.ring(self._mount, 1.0, profile.beams), ages_s=ages_s)

    def _note_blindness(self, blind: bool) -> None:
        if blind and not self._blind:
            stalled = f"the lidar on {self._port.name} has stalled"
            log.warning("no scan: %s", stalled if self._sweeps else self._port.diagnosis(self._decoder.packets))
        self._blind = blind

    def diagnosis(self) -> str:
        return self._drive.diagnosis()

    def close(self) -> None:
        with ExitStack() as everything:
            everything.callback(self._drive.close)
            everything.callback(self._port.close)
            self._decoder.rest(self._port)
