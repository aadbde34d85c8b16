"""A temporary folder that goes even if its process is killed."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from foreflock.errors import RunError
from foreflock.runtime.claims import claim, remove_if_unclaimed

_PREFIX = "foreflock-run-"
_PRIVATE = 0o700
_CLEANER = "import shutil, sys; sys.stdin.read(); shutil.rmtree(sys.argv[1], ignore_errors=True)"
"""Its input ends when this process does."""


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A small process outlives this one to remove it. If both are killed, the next run does."""
    with ExitStack() as undo:
        try:
            folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
            undo.callback(shutil.rmtree, folder, ignore_errors=True)
            undo.enter_context(claim(folder, _PRIVATE))
            undo.enter_context(_start_cleaner(folder))
        except OSError as error:
            raise RunError(f"cannot make a temporary folder: {error.strerror}; name a writable one in TMPDIR") from None
        _remove_abandoned(folder.parent)
        yield folder


def _start_cleaner(folder: Path) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _CLEANER, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # What kills the run's process group spares it.
    )


def _remove_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if not folder.is_symlink() and (sys.platform == "win32" or folder.stat().st_uid == os.getuid()):
                remove_if_unclaimed(folder)
