"""Listens to a device, or reads a capture of one, and says what it sends."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from foreflock.runtime.files import read_bytes
from foreflock.runtime.timeout import Timeout
from foreflock.transport.port import Port

_MAX_CAPTURE_BYTES = 500_000_000
_PIECE_BYTES = 1 << 16
_READ_S = 0.05
_MOST_DAMAGE, _BOOT_TEXT_BYTES = 0.25, 2000
"""The share of all bytes that may be discarded, beyond what a device prints as it starts."""


class Listener(Protocol):
    baud: int

    def attach(self, port: Port) -> None:
        """Not called for a capture."""

    def feed(self, data: bytes) -> None:
        """Called after every read. For a capture, no data is its end."""

    def part(self) -> None: ...

    def is_starting(self) -> bool:
        """The device has answered, and needs some seconds more."""

    def problem(self, source: str) -> str | None:
        """Why what has been heard is of no use to a robot."""

    def report(self) -> dict[str, Any]:
        """At least packets, discarded_bytes and turns."""

    def picture(self) -> str: ...


def listen(
    listener: Listener, source: str, baud: int | None, seconds: float, start_up_s: float = 0.0
) -> Generator[str | None, None, None]:
    """Feed the listener, yielding after each piece what is wrong so far, if anything.

    For up to `start_up_s`, the time that a device spends in starting does not count.
    """
    if Path(source).is_file():
        data = read_bytes(Path(source), _MAX_CAPTURE_BYTES)
        for start in range(0, len(data) + _PIECE_BYTES, _PIECE_BYTES):
            listener.feed(data[start : start + _PIECE_BYTES])
        yield listener.problem(source)
        return
    with closing(Port(source, baud or listener.baud)) as port:
        timeout, start_up = Timeout(seconds), Timeout(start_up_s)
        listener.attach(port)
        try:
            while timeout.is_running():
                listener.feed(port.read(_READ_S))
                if listener.is_starting() and start_up.is_running():
                    timeout.renew()
                yield listener.problem(source)
        finally:
            listener.part()


def no_packet(source: str, heard_bytes: int) -> str:
    return f"{source} holds {heard_bytes} bytes but no valid packet"


def damage_of(source: str, discarded_bytes: int, heard_bytes: int) -> str | None:
    if discarded_bytes <= _BOOT_TEXT_BYTES + _MOST_DAMAGE * heard_bytes:
        return None
    return f"{discarded_bytes} of the {heard_bytes} bytes from {source} are damaged; check its cable and its ground"


def text_plot(marks: list[tuple[complex, str]], radius: int = 9) -> str:
    """Marks in the unit circle, with +x, which is ahead of the robot, pointing up."""
    grid = [[" "] * (4 * radius + 1) for _ in range(2 * radius + 1)]
    for place, mark in [*marks, (0j, "▲")]:
        grid[radius - round(place.real * radius)][2 * radius - round(place.imag * 2 * radius)] = mark
    return "\n".join("".join(row).rstrip() for row in grid)
