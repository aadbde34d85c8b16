"""Averages of the measures over a run."""

import math
from array import array
from operator import add

from foreflock_sim.world.measures import MEASURES

SETTLING_STEPS = 100


class Averages:
    """Leaves out the first 100 steps, or the first half of a run shorter than 200."""

    def __init__(self) -> None:
        self.steps = 0
        self._settling: list[tuple[float, ...]] = []
        self._totals: list[float] = []

    def add(self, values: tuple[float, ...]) -> None:
        self.steps += 1
        self._totals = self._totals or [0.0] * len(values)
        if self.steps <= SETTLING_STEPS:
            self._settling.append(values)
        else:
            self._totals = [total + value for total, value in zip(self._totals, values, strict=True)]

    def means(self) -> list[float]:
        skipped = min(SETTLING_STEPS, self.steps // 2)
        return [
            sum(column) / (self.steps - skipped) for column in zip(self._totals, *self._settling[skipped:], strict=True)
        ]

    def result(self) -> dict[str, float | None]:
        """If the values were `MEASURES`. None stands for any before the first step, and a lone robot's neighbour."""
        means = self.means() or [math.nan] * len(MEASURES)
        return {name: mean if math.isfinite(mean) else None for name, mean in zip(MEASURES, means, strict=True)}


class LateAverages(Averages):
    """Leaves out the first third, as on wheels. A run's length is not known ahead, so this keeps running totals."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self._width = width
        self._running = array("d", [0.0] * width)

    def add(self, values: tuple[float, ...]) -> None:
        self.steps += 1
        self._running.extend(map(add, self._running[-self._width :], values))

    def means(self) -> list[float]:
        if not self.steps:
            return []
        skipped = self.steps // 3
        before = self._running[skipped * self._width : (skipped + 1) * self._width]
        return [
            (end - start) / (self.steps - skipped)
            for start, end in zip(before, self._running[-self._width :], strict=True)
        ]
