"""A crew of controllers, led from a process of its own so that it imports only what its brain needs."""

import logging
import multiprocessing
from contextlib import closing, suppress
from typing import Any

from foreflock.crew import Crew
from foreflock.errors import InputError, RunError
from foreflock.link.route import Route
from foreflock.model import Body, Brain
from foreflock.processes import start_child, stop_children

log = logging.getLogger(__name__)


class RemoteCrew:
    def __init__(self, brain: Brain, body: Body, routes: list[Route]) -> None:
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = start_child("crew", _lead, brain, body, routes, theirs)
        theirs.close()

    def check(self) -> None:
        """Raise if a controller has failed."""
        if self._pipe.poll():
            self._await_news()

    def order(self, action: str, member: int) -> None:
        """Have `Crew.<action>` done to a member, and wait until it has been."""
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


class Member:
    """One controller of a remote crew."""

    def __init__(self, crew: RemoteCrew, number: int) -> None:
        self._crew, self._number = crew, number

    def start(self) -> None:
        self._crew.order("start", self._number)

    def kill(self) -> None:
        self._crew.order("kill", self._number)

    def freeze(self) -> None:
        self._crew.order("freeze", self._number)

    def thaw(self) -> None:
        self._crew.order("thaw", self._number)


def _lead(brain: Brain, body: Body, routes: list[Route], pipe: Any) -> None:
    try:
        crew = Crew(brain, routes, body)
    except (InputError, RunError) as error:
        pipe.send(error)
        return

    def report(failure: str) -> None:
        log.error("%s", failure)
        pipe.send(RunError(failure))

    with closing(crew), suppress(EOFError, BrokenPipeError):
        for member in range(len(routes)):
            crew.start(member)
        while True:
            crew.supervise(pipe, report)
            while pipe.poll():
                action, member = pipe.recv()
                getattr(crew, action)(member)
                pipe.send(None)
