"""The figures that a run ends with."""

from typing import Any

import numpy as np

from foreflock_sim.world.averages import Averages
from foreflock_sim.world.frame import Frame


class Summary:
    def __init__(self, agents: int) -> None:
        self._agents = agents
        self._averages = Averages()
        self._commands = self._searches = self._depths = 0

    def add(self, frame: Frame) -> None:
        if frame.step:
            self._averages.add(frame.measures)
        self._commands += int(np.count_nonzero(frame.orders.given))
        self._searches += int(np.count_nonzero(frame.orders.depths))
        self._depths += int(frame.orders.depths.sum())

    def result(self) -> dict[str, Any]:
        steps = self._averages.steps
        return {
            "agents": self._agents,
            "steps": steps,
            **self._averages.result(),
            "missed_deadlines": max(0, steps * self._agents - self._commands),
            "mean_depth": self._depths / self._searches if self._searches else None,
        }
