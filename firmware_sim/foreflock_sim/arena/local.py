"""Every robot's policy in the arena's own process, with no sockets between."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from foreflock.control.policies import make_policy
from foreflock.control.session import Session
from foreflock.model.params import Brain, Params
from foreflock.protocol.messages import Welcome
from foreflock.search.batch import BatchSearch
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Event, Orders
from foreflock_sim.world.paper import PaperWorld


class _Sessions:
    """Robots that decide one by one, exactly as their controllers would."""

    def __init__(self, world: World, brain: Brain, robots: list[int]) -> None:
        self._world = world
        self._policies = {robot: make_policy(brain) for robot in robots}
        self._sessions = {
            robot: Session(policy, Welcome(robot, world.body, world.seed)) for robot, policy in self._policies.items()
        }
        self.brain = self._policies[robots[0]].brain

    def decide(self, orders: Orders, depth: int | None = None) -> None:
        world = self._world
        for robot, session in self._sessions.items():
            if robot not in world.blinded:
                orders.add(robot, session.answer(world.observe(robot, self._policies[robot].needs), depth))


class _Searchers:
    """Robots that search the truth to full depth. They remember nothing, so one kernel call serves them all."""

    def __init__(self, world: PaperWorld, brain: Brain, robots: list[int], threads: int) -> None:
        self._world = world
        self._tau = brain.tau
        self._rows = np.array(robots) if len(robots) < len(world.state) else slice(None)
        self.batch = BatchSearch(Params.of(world.body, brain), len(world.state), np.array(robots), world.room, threads)
        self._drives = np.array(world.body.drives).T
        self._expiry_s = world.body.expiry_s

    def decide(self, orders: Orders) -> None:
        world, rows = self._world, self._rows
        _, moves = self.batch.decide(world.state, world.seed, world.step)
        orders.given[rows] = True
        orders.moves[rows] = moves
        orders.depths[rows] = self._tau
        orders.linear_m_s[rows], orders.angular_rad_s[rows] = self._drives.take(moves, axis=1)
        orders.expiry_s[rows] = self._expiry_s
        orders.first[rows] = world.step == 0


class LocalFleet:
    def __init__(self, world: World, brains: Iterable[tuple[Brain, list[int]]], threads: int) -> None:
        """`brains` holds each brain with the robots that have it."""
        self._agents = len(world.state)
        self.events: list[Event] = []
        self._searchers: list[_Searchers] = []
        self._sessions: list[_Sessions] = []
        for brain, robots in brains:
            shares = min(threads, len(robots))
            searches_the_truth = (brain.policy, brain.perception, brain.budget_ms) == ("fsm", "truth", None)
            if searches_the_truth and isinstance(world, PaperWorld):
                self._searchers.append(_Searchers(world, brain, robots, shares))
            else:
                self._sessions += [_Sessions(world, brain, robots[share::shares]) for share in range(shares)]
                brain = self._sessions[-1].brain
            self.events += [Event("joined", robot, brain.about()) for robot in robots]
        self._pool = ThreadPoolExecutor(threads) if threads > 1 and self._sessions else None

    def collect(self, deadline: float | None) -> Orders:
        """No command is ever late here: the step waits for the decisions."""
        orders = Orders(self._agents)
        for searchers in self._searchers:
            searchers.decide(orders)
        list((self._pool.map if self._pool else map)(lambda sessions: sessions.decide(orders), self._sessions))
        return orders

    def recall(self) -> None:
        """Show this step to the policies that remember, without the cost of a full search."""
        for sessions in self._sessions:
            sessions.decide(Orders(self._agents), depth=1)

    def close(self) -> None:
        for searchers in self._searchers:
            searchers.batch.close()
        if self._pool:
            self._pool.shutdown()
