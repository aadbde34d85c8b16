"""Carries one robot's messages between the arena and a serial device."""

from collections import Counter
from contextlib import suppress
from time import monotonic

import numpy as np

from foreflock.model.moves import STOP
from foreflock.protocol.codec import Malformed, WrongVersion, decode, encode, is_observation
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Bye, Command, Hello, Message, Needs, Observation, Refusal, Welcome
from foreflock.transport.port import Port
from foreflock.transport.sockets import SocketLink
from foreflock_sim.devices.ld06_packets import whole_turn
from foreflock_sim.devices.line import Line
from foreflock_sim.devices.terminal import Terminal
from foreflock_sim.faults.base import Condition

BOOT_TEXT = b"\xff\xfe\r\nboot 1.0 (brown-out reset)\r\nself-test ok\r\n"
_BYE = encode(Bye())
_DEVICE_FRAME_BYTES = 8192
_LONGEST_GREETING_BYTES = 512
"""Longer messages are observations, which are not worth decoding on their way."""
_ANSWER_TIME_S = 0.1
_READING_TIME_S = 2.0


class Wire:
    """Only the relay's thread calls its methods. Another thread may set `wanted`."""

    def __init__(
        self, arena: SocketLink, device: Terminal | Port, robot: int | None, baud: int | None = None, seed: int = 0
    ) -> None:
        self.arena = arena
        self.device = device
        self.robot = robot
        self.wanted = self._applied = -1, Condition()
        """A step, and the condition for it."""
        self.deframer = Deframer(_DEVICE_FRAME_BYTES)
        self.counts = Counter[str]()
        self.refusal: str | None = None
        self.finished = False
        """The arena has said goodbye."""
        self.overheard_stops: set[int] = set()
        """The steps in which the device's watchdog spoke while the wire was cut. The arena is not told."""
        self._cut_deframer = Deframer(_DEVICE_FRAME_BYTES)
        self._baud = baud
        self._seed = seed
        self._down = Line()
        self._up = Line(most_pieces=4096)
        self._down.baud = self._up.baud = baud
        self._greeted = self._wants_ld06 = False
        self._last_observation = b""
        self._last_busy = 0.0
        self._last_scan = b"", 0.0

    @property
    def busy(self) -> bool:
        return self._down.busy or self._up.busy

    @property
    def cut(self) -> bool:
        condition = self._applied[1]
        return condition.unplugged or condition.rebooting

    def pump(self, arena_is_ready: bool, device_is_ready: bool) -> None:
        if not self.busy and monotonic() - self._last_busy > _ANSWER_TIME_S:
            self._last_observation = b""  # It or its answer was lost, so a repeat is of use.
        from_arena = self.arena.receive_bytes(0) if arena_is_ready else []
        self._apply(self.wanted)
        for message in from_arena:
            self._from_arena(message)
        if device_is_ready and (data := self.device.read(0)):
            if self.cut:
                self._listen_through_the_cut(data)
            else:
                self._up.put(data)
        if self.busy:
            self._last_busy = monotonic()
        self._down.flow(self.device.write)
        self._up.flow(self._from_device)

    def _listen_through_the_cut(self, data: bytes) -> None:
        for payload in self._cut_deframer.feed(data):
            with suppress(Malformed):
                message = decode(payload)
                if isinstance(message, Command) and message.move == STOP and not message.expiry_s:
                    self.overheard_stops.add(self._applied[0])

    def _from_arena(self, data: bytes) -> None:
        if data == _BYE:
            self.finished = True
            self.arena.send_bytes(_BYE)
        elif len(data) < _LONGEST_GREETING_BYTES:
            with suppress(Malformed):
                self._overhear(decode(data))
        if not self._greeted or self.cut:
            return
        if self._wants_ld06 and is_observation(data):
            self._send_as_an_ld06_would(data)
        else:
            self._to_device(data)

    def _send_as_an_ld06_would(self, data: bytes) -> None:
        """An emulator is slow to read so many bytes, and repeats of them would only make it slower."""
        last, sent_at = self._last_scan
        if data == last and monotonic() - sent_at < _READING_TIME_S:
            return
        self._last_scan = data, monotonic()
        seen = decode(data)
        if isinstance(seen, Observation) and seen.ranges_m is not None:
            packets = np.frombuffer(whole_turn(seen.ranges_m), np.uint8)
            self._to_device(encode(seen._replace(ranges_m=None, ld06_bytes=packets)))

    def _to_device(self, data: bytes) -> None:
        """The arena repeats an observation that has no answer yet. On a slow line, that would only hold up the next."""
        if self._down.baud and is_observation(data):
            if data == self._last_observation:
                return
            self._last_observation = data
        self._down.put(frame(data))

    def _overhear(self, message: Message) -> None:
        if isinstance(message, Welcome):
            self.robot = message.robot
            self.refusal = None
            self.counts["welcome"] += 1
        elif isinstance(message, Refusal):
            self.refusal = message.reason

    def _from_device(self, data: bytes) -> None:
        for payload in self.deframer.feed(data):
            try:
                self._to_arena(decode(payload))
            except Malformed as error:
                self.counts["malformed"] += 1
                if isinstance(error, WrongVersion):
                    self.refusal = str(error)
                    self._down.put(frame(encode(Refusal(self.refusal))))

    def _to_arena(self, message: Message) -> None:
        """A device may speak only as a brain, and only for this wire's robot."""
        self.counts[type(message).__name__.lower()] += 1
        if isinstance(message, Hello):
            self._greeted, self._wants_ld06 = True, Needs.LD06 in message.needs
            self.arena.send(message if self.robot is None else message._replace(robot=self.robot))
        elif isinstance(message, Command | Bye) and self._greeted:
            self.arena.send(message)

    def _apply(self, wanted: tuple[int, Condition]) -> None:
        if wanted == self._applied:
            return
        (step, condition) = wanted
        before = self._applied[1]
        self._applied = wanted
        for direction, line in enumerate((self._down, self._up)):
            line.baud = condition.baud or self._baud
            line.corrupt(condition.corruption, [self._seed, step, self.robot or 0, direction])
            if self.cut:
                line.clear()
        if condition.unplugged != before.unplugged:
            self._set_plugged(not condition.unplugged)
        if condition.rebooting != before.rebooting:
            self._set_rebooting(condition.rebooting)

    def _set_plugged(self, plugged: bool) -> None:
        """A device's cable is only cut, since nothing could open its port again."""

    def _set_rebooting(self, rebooting: bool) -> None:
        if isinstance(self.device, Port):
            self.device.hold_in_reset(rebooting)

    def diagnosis(self) -> str | None:
        """Why the device has not joined, if the wire shows it."""
        if self.refusal:
            return f"it was refused: {self.refusal}"
        if self._greeted or not isinstance(self.device, Port):
            return None
        if self.deframer.packets:
            return f"{self.device.name} sends frames but no greeting, so it is not a brain"
        return self.device.diagnosis(0)

    def close(self) -> None:
        try:
            self.device.close()
        finally:
            self.arena.close()


class SimulatedBoard(Wire):
    """A sensor-and-motor board, whose port a controller opens."""

    device: Terminal

    def _set_plugged(self, plugged: bool) -> None:
        if plugged:
            self.device.plug()
        else:
            self.device.close()

    def _set_rebooting(self, rebooting: bool) -> None:
        self._greeted = False
        if not rebooting:
            self._down.put(BOOT_TEXT)
