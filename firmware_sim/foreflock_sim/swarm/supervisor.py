"""The controller processes of a run: one crew for each kind of brain, each in a process of its own."""

import logging
import multiprocessing
from contextlib import closing, suppress
from typing import Any

from foreflock.crew import Crew
from foreflock.errors import InputError, RunError
from foreflock.link.address import Address
from foreflock.link.route import Route
from foreflock.model import Body, Brain
from foreflock.processes import start_child, stop_children
from foreflock_sim.scenario import Scenario

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, scenario: Scenario, arena: Address) -> None:
        self._crews: list[tuple[Any, Any]] = []
        self._members: dict[int, tuple[Any, int]] = {}
        for seat, robots in scenario.robots_by_seat().items():
            if seat.link != "external":
                self._start_crew(seat.part(Brain), scenario.part(Body), [Route(robot, arena) for robot in robots])

    def _start_crew(self, brain: Brain, body: Body, routes: list[Route]) -> None:
        ours, theirs = multiprocessing.Pipe()
        self._crews.append((start_child("crew", _lead_crew, brain, body, routes, theirs), ours))
        theirs.close()
        for member, route in enumerate(routes):
            assert route.robot is not None
            self._members[route.robot] = ours, member

    def check(self) -> None:
        """Raise if a controller has failed."""
        for process, pipe in self._crews:
            if pipe.poll():
                try:
                    raise pipe.recv()
                except EOFError:
                    process.join()
                    raise RunError(f"the controllers' process ended with status {process.exitcode}") from None

    def kill(self, robot: int) -> None:
        pipe, member = self._members[robot]
        pipe.send(("kill", member))

    def start(self, robot: int) -> None:
        pipe, member = self._members[robot]
        pipe.send(("start", member))

    def close(self) -> None:
        stop_children((process for process, _ in self._crews), grace_s=5)
        for _, pipe in self._crews:
            pipe.close()


def _lead_crew(brain: Brain, body: Body, routes: list[Route], pipe: Any) -> None:
    try:
        crew = Crew(brain, routes, body)
    except (InputError, RunError) as error:
        pipe.send(error)
        return

    def report(failure: str) -> None:
        log.error("%s", failure)
        pipe.send(RunError(failure))

    with closing(crew), suppress(EOFError):
        for member in range(len(routes)):
            crew.start(member)
        while True:
            crew.supervise(pipe, report)
            while pipe.poll():
                action, member = pipe.recv()
                (crew.kill if action == "kill" else crew.start)(member)
