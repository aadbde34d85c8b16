"""What the probe makes of a board."""

import math
from time import monotonic
from typing import Any

import numpy as np

from foreflock.drivers.lidar import NO_RETURNS
from foreflock.drivers.probe import damage_of, no_packet, text_plot
from foreflock.model.moves import STOP
from foreflock.model.state import middle_bearings
from foreflock.protocol.codec import decode_all, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Command, Hello, Message, Observation, Refusal, Welcome
from foreflock.transport.port import DEFAULT_BAUD, Port

_GREETING_PERIOD_S = 0.25
_SILENCE_S = 1.5


class BoardListener:
    """Greets a board as a brain would, and answers each observation with a stop."""

    baud = DEFAULT_BAUD

    def __init__(self) -> None:
        self._port: Port | None = None
        self._deframer = Deframer()
        self._turns = self._heard_bytes = 0
        self._heard_s = self._greeted_s = -math.inf
        self._device = "unknown"
        self._introduction: Message | None = None
        self._observation: Observation | None = None

    def attach(self, port: Port) -> None:
        self._port = port
        self.feed(b"")

    def feed(self, data: bytes) -> None:
        self._heard_bytes += len(data)
        for message in decode_all(self._deframer.feed(data), "the device"):
            self._heard_s = monotonic()
            if isinstance(message, Observation):
                self._turns, self._observation = self._turns + 1, message
                self._say(Command(message.step, STOP, expiry_s=0.1))
            elif device := _described(message):
                self._device, self._introduction = device, message
        quiet_since_s = max(self._greeted_s, self._heard_s) if self._introduction else self._greeted_s
        if monotonic() - quiet_since_s >= _GREETING_PERIOD_S:
            self._greeted_s = monotonic()
            self._say(Hello(about="probe"))

    def _say(self, message: Message) -> None:
        if self._port:
            self._port.write(frame(encode(message)))

    def part(self) -> None:
        """The board was never set moving."""

    def is_starting(self) -> bool:
        return False

    def problem(self, source: str) -> str | None:
        packets = self._deframer.packets
        if self._port and (not self._port.is_plugged_in or not packets or monotonic() - self._heard_s > _SILENCE_S):
            return self._port.diagnosis(packets)
        if not packets:
            return no_packet(source, self._heard_bytes)
        return damage_of(source, self._deframer.discarded_bytes, self._heard_bytes) or self._misconduct(source)

    def _misconduct(self, source: str) -> str | None:
        seen = self._observation
        match self._introduction:
            case Hello(about="probe") if self._port:
                return f"{source} only echoes what is sent to it; check its wiring, and that its firmware is running"
            case Hello():
                return None
            case Refusal(reason):
                return f"{source} refuses a brain: {reason}"
            case None if self._port or not seen:
                return f"{source} sends frames, but no welcome; its firmware must answer each hello"
        if not seen:
            return f"{source} sends a welcome, but no observation; its firmware must send one each step"
        ranges = seen.ranges_m if seen.ranges is None else seen.ranges
        return None if ranges is None or ranges.any() else f"the lidar behind {source} {NO_RETURNS}"

    def report(self) -> dict[str, Any]:
        counts = {"packets": self._deframer.packets, "discarded_bytes": self._deframer.discarded_bytes}
        return counts | {"turns": self._turns, "device": self._device}

    def picture(self) -> str:
        if self._observation is None:
            return ""
        retina = self._observation.retina
        marks = zip(np.exp(1j * middle_bearings(len(retina))), np.where(retina, "●", "·"), strict=True)
        return text_plot(sorted(marks, key=lambda mark: mark[1] == "●"))


def _described(message: Message) -> str | None:
    match message:
        case Welcome():
            return f"a body with {message.body.describe()}"
        case Hello(about="probe"):
            return "an echo: its receive line is tied to its transmit line"
        case Hello():
            return "a brain, which `foreflock bridge` joins to an arena"
        case Refusal(reason):
            return f"a body that refuses: {reason}"
    return None
