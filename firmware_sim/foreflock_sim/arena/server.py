"""Serves the world to controllers and operators over the arena's sockets."""

import logging
from collections.abc import Callable
from time import monotonic

from foreflock.errors import RunError
from foreflock.jit.first_run import being_compiled
from foreflock.model.moves import STOP
from foreflock.protocol.messages import Bye, Command, Hello, Observation, Refusal, Reply, Request, Welcome
from foreflock.runtime.timeout import Timeout
from foreflock_sim.arena.controls import Controls
from foreflock_sim.arena.link_faults import LinkFaults
from foreflock_sim.arena.roster import Roster, name_robots
from foreflock_sim.arena.sockets import ArenaSockets, Peer
from foreflock_sim.scenario.parts import ArenaSettings
from foreflock_sim.world.base import World
from foreflock_sim.world.documents import Document, frame_documents, to_json, truth_document
from foreflock_sim.world.frame import Event, Frame, Orders

_REMINDER_PERIOD_S = 0.2
_NOTICE_PERIOD_S = 5.0
_FAREWELL_S = 2.0
_CHECK_PERIOD_S = 1.0

log = logging.getLogger(__name__)


class Server:
    def __init__(
        self,
        sockets: ArenaSockets,
        world: World,
        controls: Controls,
        settings: ArenaSettings,
        description: Document,
        takes_robots: bool = True,
    ) -> None:
        """`description` is the scenario, as operators are told it."""
        self._settings = settings
        self._description = description
        self._sockets = sockets
        self._world = world
        self._controls = controls
        self._takes_robots = takes_robots
        self.events: list[Event] = []
        self.roster = Roster(sockets, world, settings, self.events)
        self.on_command: Callable[[int, Command], None] | None = None
        self._link_faults = LinkFaults(world, self.roster.drivers)
        self._agents = len(world.state)
        self._orders = Orders(self._agents)
        self._asked_at: dict[int, float] = {}
        """Robots that have this step's observation and have not answered."""
        self._awaited: set[int] = set()
        self._unreachable: set[Peer] = set()
        """Peers that have gone. None is taken for lost while a message of its own, such as a goodbye, is unread."""
        self._newest_answer = [-1] * self._agents
        self._latest: Frame | None = None
        self._collecting = False

    def await_robots(self, check: Callable[[], None] | None) -> None:
        """Serve until every robot has a controller. Whoever starts them gives `check`, which raises if they cannot."""
        timeout, noticed = Timeout(self._settings.join_timeout_s), monotonic()
        while (absent := self.roster.absent()) and not self._controls.quitting:
            if check:
                check()
                if being_compiled():  # On a small board, that can take longer than any timeout.
                    timeout.renew()
                    noticed = monotonic()
            if not timeout.is_running():
                waited = f"{self._settings.join_timeout_s:g} s"
                advice = f"start them with `foreflock controller --arena {self._sockets.address}`"
                raise RunError(f"no controller joined for {name_robots(absent)} within {waited}; {advice}")
            if monotonic() - noticed > _NOTICE_PERIOD_S:
                noticed = monotonic()
                log.info("waiting for %s to %s", name_robots(absent), "start up" if check else "join")
            self.serve(0.05)

    def collect(self, deadline: float | None) -> Orders:
        """Send out the observations, and gather commands until `deadline`, or in lockstep if there is none."""
        self._sockets.renew_allowances()
        self._collecting = True
        for robot in list(self.roster.drivers):
            self._ask(robot)
        if deadline is None:
            self._await_commands()
        else:
            while (left := deadline - monotonic()) > 0 and not self._controls.quitting:
                self.serve(min(left, _REMINDER_PERIOD_S) - 0.001)  # Timeouts are whole milliseconds, rounded up.
            self.serve(0)  # If the arena overslept, the commands that are waiting are not to blame.
        orders = self._orders
        self._orders = Orders(self._agents)
        self._collecting = False
        self._asked_at.clear()
        self._awaited.clear()
        return orders

    def _await_commands(self) -> None:
        """The timeout runs from the last answer, so a slow machine that is getting on with it is no failure."""
        timeout_s = self._settings.timeout_s
        timeout, reminded = Timeout(timeout_s), monotonic()
        # Time goes on with nobody to wait for, but no faster than it would in the world.
        if not self._awaited and self._world.awaits_commands:
            until = monotonic() + min(self._world.body.step_s, timeout_s)
            while not self._awaited and not self._orders.given.any() and (left := until - monotonic()) > 0:
                self.serve(left)
        while self._awaited and not self._controls.quitting:
            waiting = len(self._awaited)
            self.serve(min(_REMINDER_PERIOD_S, timeout_s) / 2)
            now = monotonic()
            if len(self._awaited) < waiting:
                timeout.renew()
                reminded = now
            elif not timeout.is_running():
                return self._go_on_without_awaited()
            elif now - reminded > _REMINDER_PERIOD_S:
                reminded = now
                for robot in list(self._awaited):
                    self._ask(robot)
        return None

    def _go_on_without_awaited(self) -> None:
        names = name_robots(self._awaited)
        timeout_s = self._settings.timeout_s
        log.warning("no command from %s in %g s at step %d; the run goes on", names, timeout_s, self._world.step)
        for robot in self._awaited:
            self.roster.drivers[robot].silent = True
            self.events.append(Event("silent", robot))

    def _ask(self, robot: int) -> None:
        driver = self.roster.drivers[robot]
        if robot in self._world.blinded:
            return
        self._asked_at.setdefault(robot, monotonic())
        if not driver.silent:
            self._awaited.add(robot)
        self._link_faults.carry(robot, self._world.observe(robot, driver.needs), self._deliver)

    def _deliver(self, robot: int, observation: Observation) -> None:
        driver = self.roster.drivers[robot]
        message: Observation | Welcome = observation
        if self._sockets.is_behind(driver.peer):
            if monotonic() - driver.checked_at < _CHECK_PERIOD_S:
                return
            driver.checked_at = monotonic()
            message = self.roster.welcome(robot)  # Only sending shows whether it is still connected, and this is short.
        if not self._sockets.send(driver.peer, message):
            self._unreachable.add(driver.peer)

    def _release(self, robot: int, why: str) -> None:
        self.roster.release(robot, why)
        self._awaited.discard(robot)

    def serve(self, timeout_s: float) -> None:
        """Handle what arrives within `timeout_s`, returning as soon as anything has."""
        if self._link_faults.deliver_due() or self._unreachable:
            timeout_s = 0
        lost = self._unreachable.copy()
        for peer, message in self._sockets.receive(min(timeout_s, self._link_faults.quiet_s())):
            lost.discard(peer)
            robot = self.roster.robots.get(peer)
            match message:
                case Command() if robot is not None:
                    self._link_faults.carry(robot, message, self._take)
                case Hello():
                    self._greet(peer, message)
                case Bye() if robot is not None:
                    self._release(robot, "was left by its controller")
                case Request(action):
                    self._obey(peer, action)
                case _:
                    self._sockets.dropped["unexpected"] += 1
        self._unreachable -= lost
        for peer in lost:
            if (robot := self.roster.robots.get(peer)) is not None:
                self._release(robot, "lost its controller")

    def _greet(self, peer: Peer, hello: Hello) -> None:
        if not self._takes_robots:
            self._sockets.send(peer, Refusal("this run is in-process, and takes no controllers"))
            return
        self.roster.greet(peer, hello)
        self._awaited.intersection_update(self.roster.drivers)
        robot = self.roster.robots.get(peer)
        if robot is not None and self._collecting and not self._orders.given[robot]:
            self._ask(robot)

    def _take(self, robot: int, command: Command) -> None:
        if command.move == STOP and not command.expiry_s:  # Its watchdog, not an answer. Lockstep has no wall clock.
            if self._settings.rate and Event("stopped", robot) not in self.events:
                self.events.append(Event("stopped", robot))
            return
        if command.step == self._world.step and robot in self._asked_at:
            self._orders.add(robot, command, (monotonic() - self._asked_at.pop(robot)) * 1000)
            self._awaited.discard(robot)
        elif self._newest_answer[robot] < command.step < self._world.step:
            self._orders.late.append((robot, command))
        else:
            return
        self._newest_answer[robot] = command.step
        if self.on_command:
            self.on_command(robot, command)
        if (driver := self.roster.drivers[robot]).silent:
            driver.silent = False
            log.info("robot %d answers again", robot)
            self.events.append(Event("answering", robot))

    def _obey(self, peer: Peer, action: str) -> None:
        try:
            self._controls.apply(action)
        except ValueError as error:
            self._sockets.send(peer, Refusal(str(error)))
            return
        status = vars(self._controls) | {
            "step": self._world.step,
            "stepping": self._collecting,
            "absent": self.roster.absent() if self._takes_robots else [],
            "dropped": self._sockets.dropped,
            "broadcast_port": self._sockets.broadcast_address.port,
            "scenario": self._description,
            "frame": frame_documents(self._latest) if self._latest and action == "snapshot" else None,
        }
        self._sockets.send(peer, Reply(status))

    def broadcast(self, frame: Frame) -> None:
        self._latest = frame
        if self._sockets.has_subscriber(b"truth"):
            self._sockets.publish(b"truth", to_json(truth_document(frame)))
        if self._sockets.has_subscriber(b"frame"):
            self._sockets.publish(b"frame", to_json(frame_documents(frame)))

    def say_goodbye(self) -> None:
        """Wait a moment for each robot's own goodbye, since closing a socket can lose what was last sent on it."""
        if self._sockets.has_subscriber(b"end"):
            self._sockets.publish(b"end", b"{}")
        drivers = self.roster.drivers.values()
        staying = {driver.peer for driver in drivers if self._sockets.send(driver.peer, Bye()) and not driver.silent}
        timeout = Timeout(_FAREWELL_S)
        while staying and timeout.is_running():
            staying -= {peer for peer, message in self._sockets.receive(0.05) if isinstance(message, Bye)}
