"""Each wheeled robot's own clock, and when its lidar finishes a turn."""

import heapq
from collections.abc import Iterator

import numpy as np

_PERIOD_ERROR = 0.01
"""A lidar turns up to this much faster or slower than its data sheet says, so scans drift past each other."""
_LATEST_ORIGIN_S = 10_000.0


class ScanClocks:
    def __init__(self, agents: int, scan_s: float, random: np.random.Generator) -> None:
        self.periods_s: list[float] = (scan_s * random.uniform(1 - _PERIOD_ERROR, 1 + _PERIOD_ERROR, agents)).tolist()
        self._origins_s: list[float] = random.uniform(0, _LATEST_ORIGIN_S, agents).tolist()
        self._next_ends = sorted(zip(random.uniform(0, scan_s, agents).tolist(), range(agents), strict=True))

    def ended_by(self, time_s: float) -> Iterator[tuple[int, float, float]]:
        """Each scan that has ended since the last call: its robot, and its end by the world's clock and its own."""
        while self._next_ends[0][0] <= time_s:
            end_s, robot = self._next_ends[0]
            heapq.heapreplace(self._next_ends, (end_s + self.periods_s[robot], robot))
            yield robot, end_s, end_s + self._origins_s[robot]
