"""The ways in which a process is asked to end. Each unwinds it as Ctrl-C does, so that it stops what it started."""

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

_NAMES = (
    "SIGINT",  # Ctrl-C
    "SIGTERM",  # kill, a service manager, a container
    "SIGHUP",  # The terminal or the ssh session has gone.
    "SIGQUIT",  # Ctrl-\
    "SIGBREAK",  # Ctrl-Break, on Windows
    "SIGXCPU",  # This and the next two are how batch schedulers say that time is up.
    "SIGUSR1",
    "SIGUSR2",
)
END_SIGNALS: tuple[int, ...] = tuple(getattr(signal, name) for name in _NAMES if hasattr(signal, name))

_HANG_UP = getattr(signal, "SIGHUP", None)
_SAME_REQUEST_S = 1.0
"""One request often comes as several signals: from the kernel and the shell, or to the process and then its group."""
_RETRY_S = 0.05
_SIGNALLED_STATUS = 128


class _Requests:
    """What this process has been asked so far."""

    def __init__(self) -> None:
        self.latest: int | None = None
        self._latest_at = -math.inf

    def is_new(self, number: int) -> bool:
        """A hang-up is never a person insisting, so it does not hurry an ending that has begun."""
        return self.latest is None or (number != _HANG_UP and monotonic() - self._latest_at > _SAME_REQUEST_S)

    def note(self, number: int) -> None:
        self.latest = number
        self._latest_at = monotonic()


_requests = _Requests()


def unwind_on_request() -> None:
    """From now on, a request to end raises `KeyboardInterrupt`."""
    for number in _heeded():
        signal.signal(number, _once_a_request(_interrupt))
    sys.unraisablehook = _ask_again_if_lost


@contextmanager
def on_request(action: Callable[[], None]) -> Iterator[None]:
    """Answer requests to end with `action` instead. SIGINT counts even in a script's background job."""
    with handling_signals(_once_a_request(action), *{signal.SIGINT, *_heeded()}):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold requests to end back until this block is over, as for stopping motors or closing a file."""
    held: list[int] = []

    def hold(number: int, _frame: object) -> None:
        if _requests.is_new(number):
            held.append(number)

    try:
        with handling_signals(hold, *_heeded()):
            yield
    finally:
        for number in held:
            signal.raise_signal(number)


@contextmanager
def before_suspending(action: Callable[[], None]) -> Iterator[None]:
    """Do something first when Ctrl-Z suspends the process, on a system that has that."""

    def suspend(_number: int, _frame: object) -> None:
        action()
        signal.raise_signal(signal.SIGSTOP)

    with handling_signals(suspend, *([signal.SIGTSTP] if hasattr(signal, "SIGTSTP") else [])):
        yield


def interrupted_status() -> int:
    """The exit status by which a shell would report the request: 130 for Ctrl-C."""
    return _SIGNALLED_STATUS + (_requests.latest or signal.SIGINT)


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


def _heeded() -> list[int]:
    """Not those that are ignored, as by `nohup`, nor those that code outside Python handles."""
    return [number for number in END_SIGNALS if signal.getsignal(number) not in (signal.SIG_IGN, None)]


def _once_a_request(action: Callable[[], None]) -> Callable[[int, object], None]:
    def handle(number: int, _frame: object) -> None:
        if _requests.is_new(number):
            _requests.note(number)
            action()

    return handle


def _interrupt() -> None:
    raise KeyboardInterrupt


def _ask_again_if_lost(lost: Any) -> None:
    """Python drops an exception that is raised while a destructor runs, and the process would carry on."""
    if not isinstance(lost.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(lost)
        return
    retry = threading.Timer(_RETRY_S, _signal_main_thread, [_requests.latest or signal.SIGINT])
    retry.daemon = True
    retry.start()


def _signal_main_thread(number: int) -> None:
    _requests.latest = None
    if sys.platform == "win32":
        signal.raise_signal(number)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, number)  # This also ends a wait that it is in.
