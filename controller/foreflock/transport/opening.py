"""Opens a serial port or a pyserial URL, or says why it cannot."""

import errno
import os
import re
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

import serial

from foreflock.errors import InputError

_WRITE_TIMEOUT_S = 0.2
_TCP_OPTIONS = {"TCP_NODELAY": 1, "TCP_KEEPIDLE": 1, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 3, "TCP_USER_TIMEOUT": 4000}
"""Send at once, and give up in about four seconds on a peer that has lost its power. Not every system has them all."""


class AnotherDevice(InputError):
    """The name has come to mean a device other than the one that it meant at first."""


def open_port(name: str, baud: int, is_another: Callable[[str], bool] = lambda _: False) -> serial.SerialBase:
    """Reading it never waits. Over a network, opening takes seconds, and so can writing and closing."""
    try:
        port = serial.serial_for_url(name, baud, timeout=0, exclusive=True, do_not_open=True)
        if is_local(port):
            port.write_timeout = _WRITE_TIMEOUT_S  # rfc2217:// refuses any.
        if not (is_wrong := is_another(str(port.port))):
            port.open()
            _configure(port)
    except (OSError, ValueError, TypeError, OverflowError, re.error) as error:
        raise InputError(_explain(name, error)) from None
    if is_wrong:
        raise AnotherDevice(
            f"{name} is now another device, and is left alone; plug each device in where it was, "
            "and on Linux name them by /dev/serial/by-path"
        )
    return port


def is_local(port: serial.SerialBase) -> bool:
    """It is a port of this machine's, perhaps by way of spy://, alt:// or hwgrep://."""
    return isinstance(port, serial.Serial)


def _configure(port: serial.SerialBase) -> None:
    if connection := getattr(port, "_socket", None):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in _TCP_OPTIONS.items():
            with suppress(AttributeError, OSError):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
    device = os.path.realpath(str(port.port))
    if sys.platform != "win32" and device.startswith(("/dev/ttyUSB", "/dev/ttyACM", "/dev/cu.")):
        import fcntl
        import termios

        with suppress(OSError):  # pyserial's lock binds only programs that ask for it too.
            fcntl.ioctl(port.fileno(), termios.TIOCEXCL)


def _explain(name: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return f"{name} does not exist; `foreflock probe` lists the ports that do"
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):  # Windows says this of a busy port.
        return f"{name} is busy; close the program that has it open, such as a serial monitor or another controller"
    if number in (errno.EACCES, errno.EPERM):
        return f"no permission to open {name}; on Linux, run `sudo usermod -aG dialout $USER` and log in again"
    if name.startswith(("socket://", "rfc2217://")):
        cause = str(error).removeprefix(f"Could not open port {name}: ")
        if not re.match(r"\w+://.+:\d+", name):
            return f"write {name} with a host and a port, as in {name.partition(':')[0]}://HOST:7777"
        return f"cannot connect to {name}: {cause}; check its address, and that its server is running"
    return f"cannot open {name} as a serial port: {error}"
