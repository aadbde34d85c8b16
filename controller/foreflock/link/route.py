"""Where a controller finds its body."""

from typing import NamedTuple

from foreflock.link import Link
from foreflock.link.address import Address


class Route(NamedTuple):
    robot: int | None = None
    arena: Address | None = None

    def open(self) -> Link:
        from foreflock.link.sockets import SocketLink

        return SocketLink(self.arena)
