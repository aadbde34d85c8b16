"""What the drivers have in common."""

from typing import ClassVar, NamedTuple

from foreflock.arrays import Array, Floats
from foreflock.transport.port import Port


class Points(NamedTuple):
    """As a lidar gives them: clockwise from its front, with a range of 0 for no return."""

    angles_deg: Floats
    ranges_mm: Floats
    witnesses: Array | None = None
    """How many returns in a row, itself included, must agree for each to be believed. By default, one."""


class Decoder:
    baud: ClassVar[int]
    family_bauds: ClassVar[tuple[int, ...]]
    """Of all the models that send these packets."""

    def __init__(self) -> None:
        self.packets = self.discarded_bytes = 0
        self._pending = b""

    def feed(self, data: bytes, final: bool = False) -> Points:
        """The points that these bytes complete. `final` says that no more bytes will come."""
        raise NotImplementedError

    def tend(self, port: Port, now_s: float) -> None:
        """Start the lidar, and keep it going. Called after every read, so it must not wait."""

    def rest(self, port: Port) -> None:
        """Called before closing."""

    @property
    def is_starting(self) -> bool:
        """It has answered, and its points may be a few seconds away."""
        return False

    def complaint(self) -> str | None:
        """Why it sends no points, if its own answers tell, in words that follow its name."""
        return None
