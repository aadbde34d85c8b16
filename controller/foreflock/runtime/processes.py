"""Child processes that end with their parent, and leave Ctrl-C to it."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from typing import Any

from foreflock.runtime.logs import log_to_stderr

_ENOUGH_FILES = 65_536
_MOST_FILES_ON_MACOS = 10_240
"""macOS reports no hard limit, and yet refuses more than this."""
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def allow_many_files() -> None:
    """Each robot takes a few descriptors, and the usual soft limit is 256 or 1,024."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _MOST_FILES_ON_MACOS if hard == resource.RLIM_INFINITY else min(hard, _ENOUGH_FILES)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def can_fork() -> bool:
    """Forking is safe on Linux alone. FOREFLOCK_START_METHOD=spawn makes Linux do as the others do."""
    return sys.platform == "linux" and os.environ.get("FOREFLOCK_START_METHOD") != "spawn"


def start_child(name: str, target: Callable[..., object], *arguments: Any, fork: bool = False) -> BaseProcess:
    context = multiprocessing.get_context("fork") if fork else multiprocessing.get_context("spawn")
    child = context.Process(target=_run_child, args=(os.getpid(), target, arguments), name=name)
    with handling_signals(signal.SIG_IGN, signal.SIGINT):  # The child inherits this.
        child.start()
    return child


def _run_child(parent: int, target: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    _become_child(parent)
    try:
        target(*arguments)
    finally:
        gc.freeze()  # As in `cli`, this makes the exit quick.


def _become_child(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    sys.unraisablehook = _end_if_told_to
    log_to_stderr()
    if sys.platform == "linux":
        die_with(parent)
    else:
        threading.Thread(target=_exit_after_parent, daemon=True).start()


def _end_if_told_to(lost: Any) -> None:
    """A request to end raises an exception, which Python would print and drop if a destructor were running."""
    if not isinstance(lost.exc_value, Exception):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
    sys.__unraisablehook__(lost)


def die_with(parent: int) -> None:
    """Have Linux kill this process when its parent ends, whatever the process is doing then."""
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def _exit_after_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def stop_children(children: Iterable[BaseProcess], grace_s: float = 2.0) -> None:
    """Ask every child to end, then kill those that outlast the grace time."""
    children = list(children)
    for child in children:
        child.terminate()
    deadline = time.monotonic() + grace_s
    for child in children:
        child.join(max(0.0, deadline - time.monotonic()))
        child.kill()
    for child in children:
        child.join()


@contextmanager
def handling_signals(handler: Any, *numbers: int) -> Iterator[None]:
    """Only the main thread can handle signals; in another this does nothing."""
    in_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in numbers if in_main}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)
