"""Every robot's policy in the arena's own process, with no sockets between."""

from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np

from foreflock.link.messages import Welcome
from foreflock.model import MOVES, Brain, Params
from foreflock.pilot import Pilot
from foreflock.policies import make_policy
from foreflock.search.tree import Search
from foreflock_sim.arena.frame import Event, Orders
from foreflock_sim.arena.world import World


class _Pilots:
    """Robots that decide one by one, exactly as their controllers would."""

    def __init__(self, world: World, brain: Brain, robots: list[int]) -> None:
        self._world = world
        self._policies = {robot: make_policy(brain) for robot in robots}
        self._pilots = {
            robot: Pilot(policy, Welcome(robot, world.body, world.scenario.seed))
            for robot, policy in self._policies.items()
        }
        self.brain = self._policies[robots[0]].brain

    def decide(self, orders: Orders, depth: int | None = None) -> None:
        for robot, pilot in self._pilots.items():
            orders.add(robot, pilot.answer(self._world.observe(robot, self._policies[robot].needs), depth))


class _Searchers:
    """Robots that search the truth to full depth. They remember nothing, so one kernel call serves them all."""

    def __init__(self, world: World, brain: Brain, robots: list[int]) -> None:
        self._world, self._robots, self.brain = world, np.array(robots), brain
        self._search = Search(world.body.part(Params, brain))
        self._drives = np.array(world.body.drives).T
        self._scores = np.zeros((len(world.state), len(MOVES)))

    def decide(self, orders: Orders) -> None:
        world, robots = self._world, self._robots
        self._search.decide_for(
            world.state, robots, world.scenario.seed, world.step, self._scores, orders.moves, world.room
        )
        orders.given[robots], orders.depths[robots] = True, self.brain.tau
        orders.linear_m_s[robots], orders.angular_rad_s[robots] = self._drives.take(orders.moves[robots], axis=1)
        orders.expiry_s[robots] = world.body.expiry_steps * world.body.step_s
        if world.step == 0:
            orders.first[robots] = True


class LocalFleet:
    def __init__(self, world: World, threads: int) -> None:
        self._agents = len(world.state)
        self.events: list[Event] = []
        self._shares: list[list[_Pilots | _Searchers]] = [[] for _ in range(min(threads, self._agents))]
        for seat, robots in world.scenario.robots_by_seat().items():
            kind = _Searchers if (seat.policy, seat.perception, seat.budget_ms) == ("fsm", "truth", None) else _Pilots
            for thread, share in enumerate(self._shares[: len(robots)]):
                share.append(kind(world, seat.part(Brain), robots[thread :: len(self._shares)]))
            about = self._shares[0][-1].brain.about()
            self.events += [Event("joined", robot, about) for robot in robots]
        self._pool = ThreadPoolExecutor(threads)

    def collect(self, deadline: float | None) -> Orders:
        """No command is ever late here: the step waits for the decisions."""
        orders = Orders(self._agents)
        others = [self._pool.submit(_decide, share, orders) for share in self._shares[1:]]
        _decide(self._shares[0], orders)
        for other in others:
            other.result()
        return orders

    def recall(self) -> None:
        """Show this step to the policies that remember, without the cost of a full search."""
        for robots in chain.from_iterable(self._shares):
            if isinstance(robots, _Pilots):
                robots.decide(Orders(self._agents), depth=1)

    def close(self) -> None:
        self._pool.shutdown()


def _decide(share: list[_Pilots | _Searchers], orders: Orders) -> None:
    for robots in share:
        robots.decide(orders)
