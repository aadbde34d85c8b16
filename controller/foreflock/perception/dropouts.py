"""Fills in the beams of a ring of rangers that return nothing. A single one of them can hide a whole robot."""

import numpy as np

from foreflock.arrays import Array


class Dropouts:
    def __init__(self, beams: int) -> None:
        self._previous: Array = np.zeros(beams, np.float32)

    def filled(self, ranges_m: Array) -> Array:
        """A silent beam keeps its reading for one more scan. After that it takes the nearer of its two neighbours'."""
        previous, self._previous = self._previous, ranges_m
        filled_m = ranges_m.copy()
        for beam in (ranges_m == 0).nonzero()[0].tolist():
            filled_m[beam] = previous[beam] or min(ranges_m[beam - 1], ranges_m[(beam + 1) % len(ranges_m)])
        return filled_m
