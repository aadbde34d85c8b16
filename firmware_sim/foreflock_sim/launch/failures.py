"""Reports the policies that fail in a run. Their robots stand still, and the rest carry on."""

import logging

from foreflock.errors import PolicyError
from foreflock.protocol.codec import printable
from foreflock_sim.arena.controls import Controls
from foreflock_sim.arena.roster import name_robots
from foreflock_sim.world.frame import Frame

log = logging.getLogger(__name__)


class Failures:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._robots: set[int] = set()
        self._causes: dict[tuple[str, ...], str] = {}
        """The last line of each report that has been shown, by the lines before it."""

    def watch(self, frame: Frame) -> None:
        """Of robots that fail at the same line, only the first shows its traceback. With none left, the run ends."""
        for robot, report in sorted(frame.orders.failures.items()):
            if robot in self._robots:
                continue
            self._robots.add(robot)
            *lines, cause = map(printable, report.tobytes().split(b"\n"))
            if tuple(lines) not in self._causes:
                self._causes[tuple(lines)] = cause
                log.error("robot %d has stopped at step %d, because %s", robot, frame.step, "\n".join([*lines, cause]))
            if len(self._robots) == len(frame.state):
                self._controls.quitting = True

    def raise_if_any(self) -> None:
        if self._robots:
            raise PolicyError(f"the policy of {name_robots(self._robots)} failed: {'; '.join(self._causes.values())}")
