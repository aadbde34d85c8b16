"""Folders that a process marks as in use. The mark is an open file, so it goes with the process however that ends."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

_MARK = "in-use"
_DISCARDED = ".discarded"


def claim(folder: Path, mode: int = 0o777) -> BinaryIO:
    """Make a folder if need be, and keep it from being removed until the file that is returned is closed."""
    while True:
        folder.mkdir(mode, parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            mark = (folder / _MARK).open("a+b")
            if sys.platform != "win32":
                with suppress(OSError):  # Where files cannot be locked, nothing is removed either.
                    fcntl.flock(mark, fcntl.LOCK_SH)
            if _is_in_place(mark, folder):
                return mark
            mark.close()


def remove_if_unclaimed(folder: Path) -> None:
    """Only a folder that was once claimed, and that no process claims now."""
    discarded = folder.with_suffix(_DISCARDED)
    with suppress(OSError):
        if sys.platform == "win32":
            (folder / _MARK).stat()
            folder.rename(discarded)  # Windows refuses this while any file in it is open.
        else:
            with (folder / _MARK).open("r+b") as mark:
                fcntl.flock(mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
                folder.rename(discarded)
        shutil.rmtree(discarded)


def _is_in_place(mark: BinaryIO, folder: Path) -> bool:
    """Another process may have removed the folder between its opening and its locking."""
    try:
        return os.path.samestat(os.fstat(mark.fileno()), (folder / _MARK).stat())
    except FileNotFoundError:
        return False
