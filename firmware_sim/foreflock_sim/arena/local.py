"""Every robot's policy in the arena's own process, with no sockets between."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from foreflock.link.messages import Welcome
from foreflock.model import Brain, Params
from foreflock.pilot import Pilot
from foreflock.policies import make_policy
from foreflock.search.team import Team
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

    def __init__(self, world: World, brain: Brain, robots: list[int], threads: int) -> None:
        self._world, self._tau = world, brain.tau
        self._rows = np.array(robots) if len(robots) < len(world.state) else slice(None)
        self.team = Team(world.body.part(Params, brain), len(world.state), np.array(robots), world.room, threads)
        self._drives, self._expiry_s = np.array(world.body.drives).T, world.body.expiry_steps * world.body.step_s

    def decide(self, orders: Orders) -> None:
        world, rows = self._world, self._rows
        _, moves = self.team.decide(world.state, world.scenario.seed, world.step)
        orders.given[rows], orders.moves[rows], orders.depths[rows] = True, moves, self._tau
        orders.linear_m_s[rows], orders.angular_rad_s[rows] = self._drives.take(moves, axis=1)
        orders.expiry_s[rows], orders.first[rows] = self._expiry_s, world.step == 0


class LocalFleet:
    def __init__(self, world: World, threads: int) -> None:
        self._agents = len(world.state)
        self.events: list[Event] = []
        self._searchers: list[_Searchers] = []
        self._pilots: list[_Pilots] = []
        for seat, robots in world.scenario.robots_by_seat().items():
            brain, shares = seat.part(Brain), min(threads, len(robots))
            if (seat.policy, seat.perception, seat.budget_ms) == ("fsm", "truth", None):
                self._searchers.append(_Searchers(world, brain, robots, shares))
            else:
                self._pilots += [_Pilots(world, brain, robots[share::shares]) for share in range(shares)]
                brain = self._pilots[-1].brain
            self.events += [Event("joined", robot, brain.about()) for robot in robots]
        self._pool = ThreadPoolExecutor(threads) if threads > 1 and self._pilots else None

    def collect(self, deadline: float | None) -> Orders:
        """No command is ever late here: the step waits for the decisions."""
        orders = Orders(self._agents)
        for searchers in self._searchers:
            searchers.decide(orders)
        list((self._pool.map if self._pool else map)(lambda pilots: pilots.decide(orders), self._pilots))
        return orders

    def recall(self) -> None:
        """Show this step to the policies that remember, without the cost of a full search."""
        for pilots in self._pilots:
            pilots.decide(Orders(self._agents), depth=1)

    def close(self) -> None:
        for searchers in self._searchers:
            searchers.team.close()
        if self._pool:
            self._pool.shutdown()
