"""Listens to a device, or reads a capture of one, and says what it sends."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from time import monotonic
from typing import Any, Protocol

import numpy as np

from foreflock.arrays import Array, Bools
from foreflock.drivers.decoder import Decoder
from foreflock.drivers.scanner import Mount, Scanner
from foreflock.model.moves import STOP
from foreflock.model.state import middle_bearings
from foreflock.protocol.codec import decode_all, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Command, Hello, Observation, Refusal, Welcome
from foreflock.runtime.files import read_bytes, replacing
from foreflock.runtime.timeout import Timeout
from foreflock.transport.port import DEFAULT_BAUD, Port

_MAX_CAPTURE_BYTES = 500_000_000
_PIECE_BYTES = 1 << 16
_GREETING_PERIOD_S = 0.25


class Listener(Protocol):
    baud: int

    def greet(self, port: Port) -> None:
        """Called whenever the device has been silent for a while."""

    def feed(self, data: bytes, port: Port | None) -> None:
        """With no port the data is a capture's, and no data is its end."""

    def part(self, port: Port) -> None: ...

    def report(self) -> dict[str, Any]:
        """At least packets, discarded_bytes and turns."""

    def picture(self) -> str: ...


def listen(listener: Listener, source: str, baud: int | None, seconds: float) -> Generator[str | None, None, None]:
    """Feed the listener, yielding after each piece what is wrong with the link so far, if anything."""
    if Path(source).is_file():
        data = read_bytes(Path(source), _MAX_CAPTURE_BYTES)
        for start in range(0, len(data) + _PIECE_BYTES, _PIECE_BYTES):
            listener.feed(data[start : start + _PIECE_BYTES], None)
        yield None if listener.report()["packets"] else f"{source} holds {len(data)} bytes but no valid packet"
        return
    with closing(Port(source, baud or listener.baud)) as port:
        timeout = Timeout(seconds)
        greet_at = 0.0
        packets = 0
        try:
            while timeout.is_running():
                if (now := monotonic()) >= greet_at:
                    listener.greet(port)
                    greet_at = now + _GREETING_PERIOD_S
                listener.feed(port.read(0.05), port)
                if (heard := listener.report()["packets"]) > packets:
                    packets, greet_at = heard, monotonic() + _GREETING_PERIOD_S
                yield None if packets else port.diagnosis(packets)
        finally:
            listener.part(port)


class BoardListener:
    """Greets a board as a brain would, and answers each observation with a stop."""

    baud = DEFAULT_BAUD

    def __init__(self) -> None:
        self._deframer = Deframer()
        self._turns = 0
        self._device = "unknown"
        self._retina: Bools | None = None

    def greet(self, port: Port) -> None:
        port.write(frame(encode(Hello(about="probe"))))

    def feed(self, data: bytes, port: Port | None) -> None:
        for message in decode_all(self._deframer.feed(data), "the device"):
            match message:
                case Observation():
                    self._turns = self._turns + 1
                    self._retina = message.retina
                    if port:
                        port.write(frame(encode(Command(message.step, STOP, expiry_s=0.1))))
                case Welcome():
                    self._device = f"a body with {message.body.describe()}"
                case Hello(about="probe"):
                    self._device = "an echo: its receive line is tied to its transmit line"
                case Hello():
                    self._device = "a brain, which `foreflock bridge` joins to an arena"
                case Refusal(reason):
                    self._device = f"a body that refuses: {reason}"

    def part(self, port: Port) -> None:
        """The board was never set moving."""

    def report(self) -> dict[str, Any]:
        counts = {"packets": self._deframer.packets, "discarded_bytes": self._deframer.discarded_bytes}
        return counts | {"turns": self._turns, "device": self._device}

    def picture(self) -> str:
        if self._retina is None:
            return ""
        marks = zip(np.exp(1j * middle_bearings(len(self._retina))), np.where(self._retina, "●", "·"), strict=True)
        return text_plot(sorted(marks, key=lambda mark: mark[1] == "●"))


class LidarListener:
    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._scanner = Scanner()
        self.baud = decoder.baud

    def greet(self, port: Port) -> None:
        self._decoder.wake(port)

    def feed(self, data: bytes, port: Port | None) -> None:
        self._scanner.add(self._decoder.feed(data, final=not port and not data))

    def part(self, port: Port) -> None:
        self._decoder.rest(port)

    def report(self) -> dict[str, Any]:
        counts = {"packets": self._decoder.packets, "discarded_bytes": self._decoder.discarded_bytes}
        return counts | {"turns": self._scanner.turns}

    def places_m(self) -> Array:
        """The returns of the latest turn, as ahead + i·left."""
        ranges = self._scanner.ring(Mount(), 1.0) if self._decoder.packets else np.zeros(0)
        return np.asarray(ranges * np.exp(1j * middle_bearings(len(ranges))))[ranges > 0]

    def picture(self) -> str:
        if not len(places := self.places_m()):
            return ""
        reach_m = np.quantile(np.abs(places), 0.9)
        marks = [(place / reach_m, "•") for place in places if abs(place) <= reach_m]
        return f"{text_plot(marks, 12)}\nout to {reach_m:.2g} m"

    def save(self, path: Path) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6, 6), layout="constrained")
        places = self.places_m()
        axes = figure.subplots()
        axes.scatter(-places.imag, places.real, s=5)
        axes.plot(0, 0, "^", color="tab:orange")
        axes.set(xlabel="to the right (m)", ylabel="ahead (m)", title="The latest turn")
        axes.set_aspect("equal", adjustable="datalim")
        with replacing(path) as draft:
            figure.savefig(draft, format="png")


def text_plot(marks: list[tuple[complex, str]], radius: int = 9) -> str:
    """Marks in the unit circle, with +x, which is ahead of the robot, pointing up."""
    grid = [[" "] * (4 * radius + 1) for _ in range(2 * radius + 1)]
    for place, mark in [*marks, (0j, "▲")]:
        grid[radius - round(place.real * radius)][2 * radius - round(place.imag * 2 * radius)] = mark
    return "\n".join("".join(row).rstrip() for row in grid)
