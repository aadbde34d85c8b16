"""A serial port, or any pyserial URL, that is held exclusively and comes back after it is unplugged."""

import logging
import select
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import serial

from foreflock.transport.background import Outbox, Reopening
from foreflock.transport.opening import AnotherDevice, is_local, open_port
from foreflock.transport.replug import Whereabouts

DEFAULT_BAUD = 115_200
STABLE_NAMES = Path("/dev/serial/by-id")
_POLL_PERIOD_S = 0.002
_UNPLUGGED_POLL_PERIOD_S = 0.05
_READ_BYTES = 1 << 16

log = logging.getLogger(__name__)


class Port:
    """Only the first opening can fail. After that, a port that is gone reads nothing and drops what is written."""

    def __init__(self, name: str, baud: int, on_reopen: Callable[[], None] = lambda: None) -> None:
        self.name = name
        self.baud = baud
        self._on_reopen = on_reopen
        self.received_bytes = 0
        self.openings = 0
        self._serial: serial.SerialBase | None = None
        self._outbox: Outbox | None = None
        self._reopening: Reopening | None = None
        self._is_clogged = False
        port = open_port(name, baud)
        self._whereabouts = Whereabouts(name, str(port.port), STABLE_NAMES)
        self._adopt(port)

    @property
    def is_plugged_in(self) -> bool:
        return self._serial is not None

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
                time.sleep(min(left, _POLL_PERIOD_S if self._serial else _UNPLUGGED_POLL_PERIOD_S))
            else:
                select.select([descriptor], [], [], left)
        self.received_bytes += len(data)
        return data

    def _read_waiting(self) -> bytes:
        if self._reopening and (port := self._reopening.take()):
            self._adopt(port)
            log.warning("%s is back", self.name)
            self._on_reopen()
        data = bytearray()
        try:
            # A terminal hands over 4 kB at a time, and a backlog must be seen whole to be skipped.
            while len(data) < _READ_BYTES and (more := self._read_once()):
                data += more
        except OSError:
            self._lose()
        return bytes(data)

    def _read_once(self) -> bytes:
        """pyserial's PosixPollSerial fails on a read that finds nothing, so none is made."""
        descriptor = self.fileno()
        if self._serial is None or (descriptor is not None and not select.select([descriptor], [], [], 0)[0]):
            return b""
        return self._serial.read(_READ_BYTES)

    def write(self, data: bytes) -> None:
        if self._serial is None:
            return
        if self._outbox:
            self._outbox.put(partial(self._serial.write, data))
        elif not self._is_clogged or self._has_room():
            try:
                self._serial.write(data)
                self._is_clogged = False
            except serial.SerialTimeoutException:
                self._is_clogged = True  # Nobody reads. The other side finds the next frame once it does.
            except OSError:
                self._lose()

    def _has_room(self) -> bool:
        return (descriptor := self.fileno()) is None or bool(select.select([], [descriptor], [], 0)[1])

    def set_dtr(self, level: bool) -> None:
        self._set_line("dtr", level)

    def hold_in_reset(self, held: bool) -> None:
        """An Arduino resets on a pulse of DTR, and a micro:bit on a break."""
        self.set_dtr(not held)
        self._set_line("break_condition", held)

    def _set_line(self, line: str, level: bool) -> None:
        if self._outbox:
            self._outbox.put(partial(setattr, self._serial, line, level))
        elif self._serial:
            with suppress(OSError):  # A pseudo-terminal has no such lines.
                setattr(self._serial, line, level)

    def diagnosis(self, packets: int, baud_advice: str | None = None) -> str:
        if self._reopening and isinstance(failure := self._reopening.failure, AnotherDevice):
            return str(failure)
        if self._serial is None:
            return f"{self.name} is unplugged"
        if not self.received_bytes:
            silent = (
                f"{self.name} has sent nothing at {self.baud} baud; check its power and wiring, and the port's name"
            )
            return f"{silent}, or try {baud_advice}" if baud_advice else silent
        if not packets:
            advice = baud_advice or f"--baud {230_400 if self.baud == DEFAULT_BAUD else DEFAULT_BAUD}"
            return f"{self.name} sent {self.received_bytes} bytes but no valid frame at {self.baud} baud; try {advice}"
        return f"{self.name} has fallen silent"

    def _adopt(self, port: serial.SerialBase) -> None:
        self._serial, self._reopening, self._is_clogged = port, None, False
        self._outbox = None if is_local(port) else Outbox()
        self.openings += 1

    def _lose(self) -> None:
        log.warning("%s was unplugged; waiting for it", self.name)
        self._reopening = Reopening(partial(_release, self._serial, self._outbox), self._open_again)
        self._serial = self._outbox = None

    def _open_again(self) -> serial.SerialBase:
        return open_port(self._whereabouts.name_to_try(), self.baud, self._whereabouts.is_another)

    def close(self) -> None:
        if self._reopening:
            self._reopening.cancel()
        _release(self._serial, self._outbox)
        self._serial = self._outbox = self._reopening = None


def _release(port: serial.SerialBase | None, outbox: Outbox | None) -> None:
    if outbox:
        outbox.close()
    if port:
        with suppress(OSError):
            port.close()
