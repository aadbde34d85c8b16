"""A serial port, or any pyserial URL, that is held exclusively and comes back after it is unplugged."""

import errno
import logging
import os
import select
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import serial
from serial.tools import list_ports

from foreflock.errors import InputError

DEFAULT_BAUD = 115_200
STABLE_NAMES = Path("/dev/serial/by-id")
_REOPEN_PERIOD_S = 0.1
_POLL_PERIOD_S = 0.002
_WRITE_TIMEOUT_S = 0.2
_READ_BYTES = 1 << 16

log = logging.getLogger(__name__)


class Port:
    """Only the first opening can fail. After that, a port that is gone reads nothing and drops what is written."""

    def __init__(self, name: str, baud: int, on_reopen: Callable[[], None] = lambda: None) -> None:
        self.name = name
        self.baud = baud
        self._on_reopen = on_reopen
        self.received_bytes = 0
        self._serial: serial.SerialBase | None = _open(name, baud)
        self._locate = _locator(name)
        self._reopen_at = 0.0

    def fileno(self) -> int | None:
        """None for a port that is gone, or that cannot be waited on and must be polled."""
        with suppress(OSError, AttributeError):
            return self._serial.fileno() if self._serial else None
        return None

    def read(self, timeout_s: float) -> bytes:
        """All that is waiting, after waiting up to `timeout_s` for anything."""
        deadline = time.monotonic() + timeout_s
        while not (data := self._read_waiting()) and (left := deadline - time.monotonic()) > 0:
            if (descriptor := self.fileno()) is None:
                time.sleep(min(left, _POLL_PERIOD_S if self._serial else _REOPEN_PERIOD_S))
            else:
                select.select([descriptor], [], [], left)
        self.received_bytes += len(data)
        return data

    def _read_waiting(self) -> bytes:
        if self._serial is None:
            self._reopen()
        data = b""
        try:
            # A terminal hands over 4 kB at a time, and a backlog must be seen whole to be skipped.
            while self._serial and len(data) < _READ_BYTES and (more := self._serial.read(_READ_BYTES)):
                data += more
        except OSError:
            self._lose()
        return data

    def write(self, data: bytes) -> None:
        try:
            if self._serial:
                self._serial.write(data)
        except serial.SerialTimeoutException:
            return  # Nobody reads. The other side finds the next frame once it does.
        except OSError:
            self._lose()

    def set_dtr(self, level: bool) -> None:
        with suppress(OSError):  # A pseudo-terminal has no such line.
            if self._serial:
                self._serial.dtr = level

    def hold_in_reset(self, held: bool) -> None:
        """An Arduino resets on a pulse of DTR, and a micro:bit on a break."""
        self.set_dtr(not held)
        with suppress(OSError):
            if self._serial:
                self._serial.break_condition = held

    def diagnosis(self, packets: int) -> str:
        if self._serial is None:
            return f"{self.name} is unplugged"
        if not self.received_bytes:
            return f"{self.name} has sent nothing at {self.baud} baud; check its power and wiring, and the port's name"
        if not packets:
            other = 230_400 if self.baud == DEFAULT_BAUD else DEFAULT_BAUD
            sent = f"{self.name} sent {self.received_bytes} bytes"
            return f"{sent} but no valid frame at {self.baud} baud; try --baud {other}"
        return f"{self.name} has fallen silent"

    def _lose(self) -> None:
        log.warning("%s was unplugged; waiting for it", self.name)
        self.close()

    def _reopen(self) -> None:
        if time.monotonic() < self._reopen_at:
            return
        self._reopen_at = time.monotonic() + _REOPEN_PERIOD_S
        with suppress(InputError):
            if name := self._locate():
                self._serial = _open(name, self.baud)
                log.warning("%s is back", self.name)
                self._on_reopen()

    def close(self) -> None:
        with suppress(OSError):
            if self._serial:
                self._serial.close()
        self._serial = None


def _open(name: str, baud: int) -> serial.SerialBase:
    try:
        port = serial.serial_for_url(name, baud, timeout=0, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(_explain(name, error)) from None
    if connection := getattr(port, "_socket", None):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if sys.platform != "win32" and os.path.realpath(name).startswith(("/dev/ttyUSB", "/dev/ttyACM", "/dev/cu.")):
        import fcntl
        import termios

        with suppress(OSError):  # pyserial's lock binds only programs that ask for it too.
            fcntl.ioctl(port.fileno(), termios.TIOCEXCL)
    return port


def _explain(name: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"{name} does not exist; `foreflock probe` lists the ports that do"
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):  # Windows says this of a busy port.
        return f"{name} is busy; close the program that has it open, such as a serial monitor or another controller"
    if number in (errno.EACCES, errno.EPERM):
        return f"no permission to open {name}; on Linux, run `sudo usermod -aG dialout $USER` and log in again"
    return f"cannot open {name} as a serial port: {error}"


def _locator(name: str) -> Callable[[], str | None]:
    """How to find the same device again, although /dev/ttyUSB0 may come back as /dev/ttyUSB1."""
    device = os.path.realpath(name)
    for link in STABLE_NAMES.iterdir() if STABLE_NAMES.is_dir() else ():
        if os.path.realpath(link) == device:
            return link.__str__
    ports = list_ports.comports() if sys.platform != "linux" else []
    if number := next((port.serial_number for port in ports if port.device == name), None):
        return lambda: next((port.device for port in list_ports.comports() if port.serial_number == number), None)
    return lambda: name
