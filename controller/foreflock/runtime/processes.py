"""Child processes that end with their parent, and leave Ctrl-C and its like to it."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import connection, resource_tracker
from multiprocessing.process import BaseProcess
from typing import Any

from foreflock.runtime.ending import END_SIGNALS, handling_signals, uninterrupted
from foreflock.runtime.garbage import collect_less_often
from foreflock.runtime.logs import log_to_stderr
from foreflock.runtime.streams import forgive_streams

_ENOUGH_FILES = 65_536
_MOST_FILES_ON_MACOS = 10_240
"""macOS reports no hard limit, and yet refuses more than this."""
_MOST_HANDLES_A_WAIT = 60
"""Windows waits on at most 63 at once, and Python may add its own."""
_LOOK_PERIOD_S = 0.1
_LEFT_TO_PARENT = [number for number in END_SIGNALS if number != signal.SIGTERM]
"""A terminal sends these to every process of a command. The first one then ends the rest in order, by SIGTERM."""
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


def wait_for_turns() -> None:
    """Have Linux let a running process finish its turn when this one, or a child of it, wakes."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def can_fork() -> bool:
    """Forking is safe on Linux alone. FOREFLOCK_START_METHOD=spawn makes Linux do as the others do."""
    return sys.platform == "linux" and os.environ.get("FOREFLOCK_START_METHOD") != "spawn"


def start_child(name: str, target: Callable[..., object], *arguments: Any, fork: bool = False) -> BaseProcess:
    context = multiprocessing.get_context("fork") if fork else multiprocessing.get_context("spawn")
    child = context.Process(target=_run_child, args=(os.getpid(), target, arguments), name=name)
    with uninterrupted():
        if not fork and sys.platform != "win32":
            with _shielding_children():  # Left to `start`, this helper of Python's would lift the shield.
                resource_tracker.ensure_running()
        with _shielding_children():
            child.start()
    return child


@contextmanager
def _shielding_children() -> Iterator[None]:
    """A child inherits this, until it is ready to ignore the signals. Blocked, they still reach the parent later."""
    if sys.platform == "win32":
        with handling_signals(signal.SIG_IGN, *_LEFT_TO_PARENT):
            yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _LEFT_TO_PARENT)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _run_child(parent: int, target: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    _become_child(parent)
    try:
        target(*arguments)
    finally:
        stop_children(multiprocessing.active_children())
        gc.freeze()  # As in `cli`, this makes the exit quick.


def _become_child(parent: int) -> None:
    for number in _LEFT_TO_PARENT:
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _LEFT_TO_PARENT)
    raise_when_terminated(SystemExit)
    sys.unraisablehook = _end_if_told_to
    collect_less_often()
    forgive_streams()
    log_to_stderr()
    if sys.platform == "linux":
        die_with(parent)
    else:
        threading.Thread(target=_exit_after_parent, daemon=True).start()


def raise_when_terminated(kind: type[BaseException]) -> None:
    """Only once: a child gets SIGTERM twice when its whole group does, and the second must not cut its ending short."""

    def unwind(number: int, _frame: object) -> None:
        signal.signal(number, lambda *_: None)
        raise kind

    signal.signal(signal.SIGTERM, unwind)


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
    with uninterrupted():
        for child in children:
            child.terminate()
        deadline = time.monotonic() + grace_s
        for child in children:
            child.join(max(0.0, deadline - time.monotonic()))
            child.kill()
        for child in children:
            child.join()


def wait_for_any(ends: Sequence[Any]) -> list[Any]:
    """The pipes and process sentinels that are ready, once any is. Put the most urgent first.

    Of more than Windows can wait on, the first batch is waited on and the rest are looked at regularly.
    """
    first, *rest = (ends[at : at + _MOST_HANDLES_A_WAIT] for at in range(0, len(ends), _MOST_HANDLES_A_WAIT))
    while True:
        ready = [end for batch in rest for end in connection.wait(batch, 0)]
        patience_s = 0 if ready else _LOOK_PERIOD_S
        if ready := connection.wait(first, patience_s if rest else None) + ready:
            return ready
