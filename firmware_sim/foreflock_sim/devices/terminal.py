"""A pseudo-terminal with a name that stays the same when it is plugged in again."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from foreflock.errors import InputError
from foreflock.runtime.files import check_output


@contextmanager
def claimed(link: Path) -> Iterator[None]:
    """Hold a name for a terminal, first removing a link that a killed board left there."""
    check_output(link.with_name(f".{link.name}.lock"), overwrite=True)
    try:
        lock = FileLock(link.with_name(f".{link.name}.lock"), blocking=False).acquire()
    except Timeout:
        raise InputError(f"another board is on {link}") from None
    with lock:
        if link.is_symlink() and str(link.readlink()).startswith(("/dev/pts/", "/dev/ttys")):
            link.unlink()
        yield


class Terminal:
    def __init__(self, link: Path) -> None:
        if sys.platform == "win32":
            raise InputError("simulated boards need pseudo-terminals, which Windows lacks; use WSL")
        self.link = link
        self._ends: tuple[int, int] | None = None
        self.plug()

    def plug(self) -> None:
        import tty

        if self._ends is None:
            # Our own copy of the device's end keeps the line up while no program has it open.
            self._ends = ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            try:
                self.link.symlink_to(os.ttyname(theirs))
            except OSError as error:
                raise InputError(f"cannot make the port {self.link}: {error.strerror}") from None

    def fileno(self) -> int | None:
        return self._ends[0] if self._ends else None

    def read(self, timeout_s: float = 0) -> bytes:
        """Never waits."""
        with suppress(BlockingIOError):
            return os.read(self._ends[0], 1 << 16) if self._ends else b""
        return b""

    def write(self, data: bytes) -> int:
        """How many bytes there was room for."""
        with suppress(BlockingIOError):
            return os.write(self._ends[0], data) if self._ends else len(data)
        return 0

    def close(self) -> None:
        if self._ends:
            self.link.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = None
