"""Where a controller finds its body."""

from contextlib import ExitStack, closing
from typing import NamedTuple

from foreflock.control.lidar_watch import LidarWatch
from foreflock.drivers import MAKES
from foreflock.drivers.binning import Mount
from foreflock.drivers.lidar import Lidar
from foreflock.drivers.lidar_link import LidarLink
from foreflock.errors import InputError
from foreflock.model.profile import RobotProfile
from foreflock.transport import Link
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock.transport.local import LocalLink
from foreflock.transport.port import DEFAULT_BAUD, Port
from foreflock.transport.serial_link import SerialLink
from foreflock.transport.sockets import SocketLink


class Route(NamedTuple):
    robot: int | None = None
    arena: Address | None = None
    keys: Keys | None = None
    port: str | None = None
    baud: int | None = None
    sensor: str | None = None
    """A lidar, as MAKE:PORT. `port` is then the drive board."""
    mount: Mount = Mount()
    profile: RobotProfile | None = None
    sensor_baud: int | None = None
    local_socket: str | None = None
    """In place of `arena`, for a controller that the arena's own run starts."""

    def open(self) -> Link:
        if self.local_socket:
            return LocalLink(self.local_socket)
        if not self.port:
            return SocketLink(self.arena, self.keys, flushes=True)
        if not self.sensor:
            return SerialLink(self.port, self.baud or DEFAULT_BAUD)
        make, _, name = self.sensor.partition(":")
        if make not in MAKES or not name:
            raise InputError(
                f"write the sensor as MAKE:PORT, with a make among {', '.join(MAKES)}, not '{self.sensor}'"
            )
        with ExitStack() as undo:
            drive = undo.enter_context(closing(SerialLink(self.port, self.baud or DEFAULT_BAUD)))
            port = undo.enter_context(closing(Port(name, self.sensor_baud or MAKES[make].baud)))
            link = LidarLink(drive, Lidar(MAKES[make](), port, "--sensor-baud"), self.mount, self.profile)
            undo.pop_all()
        return link if self.profile else LidarWatch(link)
