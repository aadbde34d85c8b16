"""Threads for the calls to pyserial that can take seconds, so that the control loop never waits for one."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import serial

from foreflock.errors import InputError

_MOST_WAITING = 64
_FLUSH_S = 0.5
_REOPEN_PERIOD_S = 0.1


class Outbox:
    """Makes a remote port's writes in order. If they pile up, the oldest are dropped."""

    def __init__(self) -> None:
        self._waiting: deque[Callable[[], object]] = deque(maxlen=_MOST_WAITING)
        self._changed = threading.Condition()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="port writer", daemon=True)
        self._thread.start()

    def put(self, write: Callable[[], object]) -> None:
        with self._changed:
            self._waiting.append(write)
            self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing)
                if not self._waiting:
                    return
                write = self._waiting.popleft()
            # The reader notices a lost connection. A port that is closed in mid-write raises any of these.
            with suppress(OSError, AttributeError, TypeError, ValueError):
                write()

    def close(self) -> None:
        """Gives the last writes, which stop the motors, a moment to leave."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(_FLUSH_S)


class Reopening:
    """Calls `release`, and then `attempt` until that gives a port."""

    def __init__(self, release: Callable[[], None], attempt: Callable[[], serial.SerialBase]) -> None:
        self.failure: InputError | None = None
        """Of the latest attempt."""
        self._port: serial.SerialBase | None = None
        self._lock = threading.Lock()
        self._cancelled = threading.Event()
        threading.Thread(target=self._run, args=(release, attempt), name="port opener", daemon=True).start()

    def _run(self, release: Callable[[], None], attempt: Callable[[], serial.SerialBase]) -> None:
        release()
        while not self._cancelled.wait(_REOPEN_PERIOD_S):
            try:
                port = attempt()
            except InputError as failure:
                self.failure = failure
                continue
            with self._lock:
                self._port = port
            if self._cancelled.is_set():
                self.cancel()
            return

    def take(self) -> serial.SerialBase | None:
        with self._lock:
            port, self._port = self._port, None
        return port

    def cancel(self) -> None:
        self._cancelled.set()
        if port := self.take():
            with suppress(OSError):
                port.close()
