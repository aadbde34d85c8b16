"""A pool of controllers, run from a process of its own so that it imports only what its brain needs."""

import logging
import multiprocessing
from contextlib import closing, suppress
from typing import Any

from foreflock.control.pool import ControllerPool
from foreflock.control.route import Route
from foreflock.errors import InputError, RunError
from foreflock.model.params import Body, Brain
from foreflock.runtime.processes import start_child, stop_children, wait_for_turns

log = logging.getLogger(__name__)


class RemotePool:
    def __init__(self, brain: Brain, body: Body, routes: list[Route], in_lockstep: bool) -> None:
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = start_child("pool", _run_pool, brain, body, routes, in_lockstep, theirs)
        theirs.close()

    def check(self) -> None:
        """Raise if a controller has failed."""
        if self._pipe.poll():
            self._await_news()

    def order(self, action: str, member: int) -> None:
        """Have `ControllerPool.<action>` done to a member, and wait until it has been."""
        with suppress(OSError):
            self._pipe.send((action, member))
        self._await_news()

    def _await_news(self) -> None:
        try:
            if failure := self._pipe.recv():
                raise failure
        except (EOFError, OSError):
            self._process.join()
            raise RunError(f"the controllers' process ended with status {self._process.exitcode}") from None

    def close(self) -> None:
        stop_children([self._process], grace_s=5)
        self._pipe.close()


class PooledController:
    """One controller of a remote pool."""

    def __init__(self, pool: RemotePool, number: int) -> None:
        self._pool = pool
        self._number = number

    def start(self) -> None:
        self._pool.order("start", self._number)

    def kill(self) -> None:
        self._pool.order("kill", self._number)

    def freeze(self) -> None:
        self._pool.order("freeze", self._number)

    def thaw(self) -> None:
        self._pool.order("thaw", self._number)


def _run_pool(brain: Brain, body: Body, routes: list[Route], in_lockstep: bool, pipe: Any) -> None:
    if in_lockstep:
        wait_for_turns()  # Otherwise each controller takes the arena's core as soon as it is asked.
    try:
        pool = ControllerPool(brain, routes, body)
    except (InputError, RunError) as error:
        pipe.send(error)
        return

    def report(failure: str) -> None:
        log.error("%s", failure)
        pipe.send(RunError(failure))

    with closing(pool), suppress(EOFError, BrokenPipeError):
        for member in range(len(routes)):
            pool.start(member)
        while True:
            pool.supervise(pipe, report)
            while pipe.poll():
                action, member = pipe.recv()
                getattr(pool, action)(member)
                pipe.send(None)
