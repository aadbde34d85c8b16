"""Finds a serial device again after it was unplugged, and never takes another for it.

/dev/ttyUSB0 may come back as /dev/ttyUSB1, and may then name another device. The names in /dev/serial/by-id are made
of an adapter's model and serial number, but cheap adapters have none or all have the same, and so share one name.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

from serial.tools import list_ports

from foreflock.errors import InputError

_SERIAL_NUMBER_IN_A_NAME = re.compile(r"_([0-9A-Za-z]+)(-if\d+(-port\d+)?)?$")
_SHORTEST_SERIAL_NUMBER = 4
_PLACEHOLDER = re.compile(r"0*1?|0?123456\w*|\D*")
"""What a whole batch is given in place of serial numbers, or the last word of a model's name."""


class _Adapter(NamedTuple):
    device: str
    model: tuple[int, int]
    serial_number: str
    socket: str | None
    """Where it is plugged in."""

    def looks_like(self, other: "_Adapter") -> bool:
        return (self.model, self.serial_number) == (other.model, other.serial_number)


class Whereabouts:
    """Made while the device is open. `name` is as the user gave it, and `device` is the port that it led to."""

    def __init__(self, name: str, device: str, stable_names: Path) -> None:
        self._name = name
        adapters = _adapters()
        self._adapter = _adapter_at(device, adapters)
        self._had_twin = len(self._lookalikes(adapters)) > 1
        # A link or a URL is the user's own way of finding the device.
        self._may_follow = name == device and not Path(name).is_symlink() and not self._had_twin
        self._stable_name = _stable_name(device, stable_names)

    def name_to_try(self) -> str:
        if not self._may_follow:
            return self._name
        if self._adapter is None:
            return self._stable_name or self._name
        lookalikes = self._lookalikes(_adapters())
        is_certain = _is_its_own(self._adapter.serial_number) and len(lookalikes) == 1
        return lookalikes[0].device if is_certain else self._name

    def is_another(self, device: str) -> bool:
        """Adapters that look alike are told apart by their USB sockets."""
        adapters = _adapters()
        if self._adapter is None or (found := _adapter_at(device, adapters)) is None:
            return False
        has_twin = self._had_twin or len(self._lookalikes(adapters)) > 1
        return not found.looks_like(self._adapter) or (has_twin and found.socket != self._adapter.socket)

    def _lookalikes(self, adapters: list[_Adapter]) -> list[_Adapter]:
        return [adapter for adapter in adapters if self._adapter and adapter.looks_like(self._adapter)]


def _adapters() -> list[_Adapter]:
    try:
        ports = list_ports.comports()
    except (OSError, TypeError, ValueError) as error:  # pyserial trips over one that is unplugged while it looks.
        raise InputError(f"cannot list the serial ports: {error}; check their cables, and try again") from None
    return [
        _Adapter(port.device, (port.vid, port.pid), port.serial_number or "", port.location)
        for port in ports
        if port.vid is not None and port.pid is not None
    ]


def _adapter_at(device: str, adapters: list[_Adapter]) -> _Adapter | None:
    return next((each for each in adapters if os.path.realpath(each.device) == os.path.realpath(device)), None)


def _is_its_own(serial_number: str) -> bool:
    return len(serial_number) >= _SHORTEST_SERIAL_NUMBER and not _PLACEHOLDER.fullmatch(serial_number)


def _stable_name(device: str, folder: Path) -> str | None:
    """For where the system does not describe its adapters, as in a container."""
    for link in folder.iterdir() if folder.is_dir() else ():
        ending = _SERIAL_NUMBER_IN_A_NAME.search(link.name)
        if os.path.realpath(link) == os.path.realpath(device) and ending and _is_its_own(ending[1]):
            return str(link)
    return None
