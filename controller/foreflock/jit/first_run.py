"""Has one process compile each kernel while the others wait for it, and tells which are being compiled."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil
from filelock import FileLock

from foreflock.jit.folders import cache_folder
from foreflock.jit.internals import blaming_untested_numba

SHOWN_ELSEWHERE = "FOREFLOCK_SHOWS_COMPILING"
"""A command with a display of its own puts this in the environment, which its children inherit."""
_UNDER_WAY = ".compiling"

log = logging.getLogger(__name__)


@contextmanager
def compiling(name: str, variant: str = "") -> Iterator[None]:
    """Wrap the first call of some kernels in this. Other names compile meanwhile, but not this one's other variants."""
    folder = cache_folder()
    with blaming_untested_numba():
        if folder is None or (done := folder / f"{name} {variant}.done").exists():
            yield
            return
        with FileLock(folder / f"{name}.lock", is_singleton=True):
            note = folder / f"{name}{_UNDER_WAY}"
            try:
                if not done.exists():
                    note.write_text(str(os.getpid()))
                    if SHOWN_ELSEWHERE not in os.environ:
                        log.info("compiling the %s kernel, which later runs will reuse", name)
                yield
                done.touch()
            finally:
                note.unlink(missing_ok=True)


def being_compiled() -> list[str]:
    """The names, in any process that shares this one's cache."""
    folder, names = cache_folder(), []
    for note in sorted(folder.glob(f"*{_UNDER_WAY}")) if folder else ():
        with suppress(OSError, ValueError):
            if psutil.pid_exists(int(note.read_text())):
                names.append(note.stem)
    return names
