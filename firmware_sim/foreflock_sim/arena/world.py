"""The truth: where the robots are, and what each of them senses."""

from collections.abc import Iterator

import numpy as np

from foreflock.arrays import Floats, Ints
from foreflock.link.messages import Needs, Observation
from foreflock.model import STOP, Body
from foreflock.retina.sensing import Retinas
from foreflock_sim.analysis.snapshot import Gauge
from foreflock_sim.faults.base import Fault
from foreflock_sim.scenario import Scenario


class World:
    """Each step makes new arrays, so those of earlier steps can be kept."""

    def __init__(self, scenario: Scenario, state: Floats) -> None:
        self.scenario, self.body = scenario, scenario.part(Body)
        self.step, self.state = 0, state
        self.halted = False
        self.last_moves: Ints = np.full(len(state), STOP)
        self.gauge = Gauge(len(state), scenario.v0)
        self._retinas = Retinas(scenario, len(state))
        self._turns, self._speeds = np.array([*scenario.turns, 0.0]), np.array([*scenario.speeds, 0.0])
        self.retinas = self._retinas.read(state, 0, len(state))
        self._sense(state)

    def observe(self, robot: int, needs: Needs) -> Observation:
        """What one robot is told: nothing that it did not ask for."""
        truth = self.state if Needs.TRUTH in needs else None
        return Observation(self.step, self.retinas[robot], int(self.last_moves[robot]), self.halted, truth)

    def advance(self, moves: Ints) -> None:
        """Every robot turns, then travels."""
        before, after = self.state, self.state.copy()
        after[:, 2] += self._turns[moves]
        after[:, 3] = speeds = self._speeds[moves]
        after[:, 0] += speeds * np.cos(after[:, 2])
        after[:, 1] += speeds * np.sin(after[:, 2])
        for fault, robots, random in self.active_faults():
            fault.disturb_motion(before, after, robots, random)
        self.step, self.state, self.last_moves = self.step + 1, after, moves
        self._sense(before)

    def active_faults(self) -> Iterator[tuple[Fault, Ints, np.random.Generator]]:
        """Each fault of this step, with its robots and its own stream of random numbers."""
        for index, fault in enumerate(self.scenario.faults):
            if fault.is_active(self.step):
                robots = np.array(fault.robots or range(len(self.state)))
                yield fault, robots, np.random.default_rng([self.scenario.seed, self.step, index])

    def _sense(self, before: Floats) -> None:
        previous, self.retinas = self.retinas, self._retinas.read(self.state, 0, len(self.state))
        self.measures = self.gauge.measure(before, self.state, self.retinas)
        for fault, robots, random in self.active_faults():
            fault.disturb_retinas(previous, self.retinas, robots, random)
