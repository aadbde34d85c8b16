"""The truth: where the robots are, and what each of them senses."""

import numpy as np

from foreflock.arrays import Floats, Ints
from foreflock.link.messages import Needs, Observation
from foreflock.model import STOP, Body
from foreflock.retina.sensing import Retinas
from foreflock_sim.analysis.snapshot import Gauge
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
        self.step, self.state, self.last_moves = self.step + 1, after, moves
        self._sense(before)

    def _sense(self, before: Floats) -> None:
        self.retinas = self._retinas.read(self.state, 0, len(self.state))
        self.measures = self.gauge.measure(before, self.state, self.retinas)
