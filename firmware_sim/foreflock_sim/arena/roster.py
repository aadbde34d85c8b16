"""Which peer drives which robot."""

import logging
import secrets
from collections.abc import Iterable
from dataclasses import dataclass

from foreflock.model.settings import out_of_range
from foreflock.protocol.messages import Hello, Needs, Refusal, Welcome
from foreflock_sim.arena.sockets import ArenaSockets, Peer
from foreflock_sim.scenario.parts import ArenaSettings
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Event

log = logging.getLogger(__name__)


@dataclass
class Driver:
    peer: Peer
    needs: Needs
    about: str
    silent: bool = False
    """It let a lockstep step time out, and is not waited for until it answers again."""
    checked_at: float = 0.0
    """When its connection was last tried, while it was too far behind to be sent observations."""


class Roster:
    """A robot belongs to a connection, and commands do not name their robot, so no peer can speak for another."""

    def __init__(self, sockets: ArenaSockets, world: World, settings: ArenaSettings, events: list[Event]) -> None:
        self._sockets = sockets
        self._world = world
        self._events = events
        self._session = secrets.randbits(32)
        self._ever_joined: set[int] = set()
        # A peer that takes any robot gets one that the supervisor does not start a controller for, if it can.
        robots = (robot for robot in range(len(world.state)) if robot not in settings.on_ros)
        self._preferred = sorted(robots, key=lambda robot: not settings.external[robot])
        self.drivers: dict[int, Driver] = {}
        self.robots: dict[Peer, int] = {}

    def absent(self) -> list[int]:
        return [robot for robot in self._preferred if robot not in self.drivers]

    def greet(self, peer: Peer, hello: Hello) -> None:
        if (Needs.WHEELS in hello.needs) != bool(self._world.solids):
            cause = "has wheeled robots; give the controller its" if self._world.solids else "has no wheels; leave out"
            return self._refuse(peer, f"this arena {cause} --profile")
        if hello.build and hello.build.mismatch(self._world.body):
            reason = f"the brain is made for {hello.build.describe()}, but the robot has {self._world.body.describe()}"
            return self._refuse(peer, reason)
        if peer not in self.robots:
            robot = self._free_robot(hello.robot)
            if isinstance(robot, str):
                return self._refuse(peer, robot)
            if robot in self._ever_joined:
                log.info("robot %d has rejoined", robot)
            self._ever_joined.add(robot)
            self.robots[peer] = robot
        robot = self.robots[peer]
        driver = self.drivers.get(robot)
        if driver is None or (driver.needs, driver.about) != (hello.needs, hello.about):
            self.drivers[robot] = Driver(peer, hello.needs, hello.about)
            self._events.append(Event("joined", robot, hello.about))
        self._send_welcome(robot)
        return None

    def welcome(self, robot: int) -> Welcome:
        return Welcome(robot, self._world.body, self._world.seed, self._session)

    def release(self, robot: int, why: str) -> None:
        del self.robots[self.drivers.pop(robot).peer]
        self._events.append(Event("left", robot, why))
        log.warning("robot %d %s at step %d", robot, why, self._world.step)

    def _refuse(self, peer: Peer, reason: str) -> None:
        self._sockets.send(peer, Refusal(reason))

    def _send_welcome(self, robot: int) -> bool:
        if not (connected := self._sockets.send(self.drivers[robot].peer, self.welcome(robot))):
            self.release(robot, "lost its controller")
        return connected

    def _free_robot(self, wanted: int | None) -> int | str:
        """The robot for a newcomer, or why there is none. A repeated welcome tells whether a driver still lives."""
        agents = len(self._preferred)
        if wanted is None:
            candidates = self.absent() or (robot for robot in self._preferred if not self._send_welcome(robot))
            return next(iter(candidates), f"all {agents} robots have live controllers")
        if problem := out_of_range("robot", [wanted], len(self._world.state)):
            return problem
        if wanted not in self._preferred:
            return f"robot {wanted} is driven over ROS"
        if wanted in self.drivers and self._send_welcome(wanted):
            return f"robot {wanted} already has a live controller"
        return wanted


def name_robots(robots: Iterable[int]) -> str:
    """Like "robot 3", or "robots 0-4, 7"."""
    numbers = set(robots)
    firsts = sorted(number for number in numbers if number - 1 not in numbers)
    lasts = sorted(number for number in numbers if number + 1 not in numbers)
    spans = [str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True)]
    return f"robot{'s' if len(numbers) > 1 else ''} {', '.join(spans)}"
