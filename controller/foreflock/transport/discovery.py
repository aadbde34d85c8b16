"""How a user's controllers and windows find that user's arena, whose port is a free one unless it was chosen."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from getpass import getuser
from pathlib import Path

import psutil

from foreflock.errors import InputError


def _folder() -> Path:
    chosen = os.environ.get("FOREFLOCK_RUNTIME_DIR")
    user = os.getuid() if hasattr(os, "getuid") else getuser()
    folder = Path(chosen or Path(tempfile.gettempdir(), f"foreflock-{user}"))
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if hasattr(os, "getuid") and folder.stat().st_uid != user:
        raise PermissionError(f"{folder} belongs to another user")
    return folder


@contextmanager
def announced(address: str, takes_robots: bool) -> Iterator[None]:
    """Let `find_arena` see this process's address. With nowhere to write, the address alone still works."""
    note = None
    with suppress(OSError):
        note = _folder() / f"{os.getpid()}.arena"
        note.write_text(f"{address} {'open' if takes_robots else 'closed'}")
    try:
        yield
    finally:
        if note:
            with suppress(OSError):
                note.unlink()


def find_arena(for_a_robot: bool) -> str | None:
    """The address of the one arena that this user runs on this machine.

    A run that starts all its own controllers is not offered to a robot, so a stray one cannot take a settings in it.
    """
    addresses = []
    with suppress(OSError):
        for note in sorted(_folder().glob("[0-9]*.arena")):
            if not _is_running(int(note.stem), note.stat().st_mtime):
                note.unlink()
            elif (words := note.read_text().split()) and ("open" in words or not for_a_robot):
                addresses.append(words[0])
    if len(addresses) > 1:
        raise InputError(f"several arenas are running; choose one with --arena: {', '.join(addresses)}")
    return addresses[0] if addresses else None


def _is_running(pid: int, announced_at: float) -> bool:
    try:
        process = psutil.Process(pid)
        return process.status() != psutil.STATUS_ZOMBIE and process.create_time() <= announced_at + 2
    except psutil.Error:
        return False
