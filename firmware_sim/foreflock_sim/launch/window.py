"""Opens a run's window in a child process. This module does not import pygame."""

import logging
import multiprocessing
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any

from foreflock.errors import RunError
from foreflock.runtime.processes import start_child, stop_children
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock.transport.sockets import SocketLink
from foreflock_sim.arena.controls import Controls
from foreflock_sim.arena.remote import Remote

log = logging.getLogger(__name__)


@contextmanager
def open_window(arena: Address, keys: Keys | None, controls: Controls) -> Iterator[bool]:
    """Yields whether there is a window. When it closes, the run ends."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    window = start_child("window", _show, arena, keys, theirs)
    theirs.close()

    def quit_with_window() -> None:
        wait([window.sentinel])
        controls.quitting = True

    try:
        try:
            problem = ours.recv()
        except EOFError:
            problem = "the window failed to start"
        if problem:
            log.warning("%s; going on headless", problem)
        else:
            threading.Thread(target=quit_with_window, daemon=True).start()
        yield not problem
    finally:
        stop_children([window])
        ours.close()


def _show(arena: Address, keys: Keys | None, verdict: Any) -> None:
    from foreflock_sim.view.sources import LiveSource
    from foreflock_sim.view.window import Window

    try:
        window = Window()
    except RunError as error:
        verdict.send(str(error))
        return
    verdict.send(None)
    window.show(LiveSource(Remote(SocketLink(arena, keys))))
