"""What the drivers have in common."""

from typing import ClassVar, NamedTuple

from foreflock.arrays import Floats
from foreflock.transport.port import Port


class Points(NamedTuple):
    """As a lidar gives them: clockwise from its front, with a range of 0 for no return."""

    angles_deg: Floats
    ranges_mm: Floats


class Decoder:
    baud: ClassVar[int]

    def __init__(self) -> None:
        self.packets = self.discarded_bytes = 0
        self._pending = b""

    def feed(self, data: bytes, final: bool = False) -> Points:
        """The points that these bytes complete. `final` says that no more bytes will come."""
        raise NotImplementedError

    def wake(self, port: Port) -> None:
        """Called after opening, and whenever the lidar has been silent for a while."""

    def rest(self, port: Port) -> None:
        """Called before closing."""
