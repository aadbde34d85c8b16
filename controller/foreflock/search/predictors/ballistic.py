"""The paper's default: everyone flies straight on at v0, whatever their present speed."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from foreflock.arrays import Floats
from foreflock.model import Params
from foreflock.search.predictors import Key


class Ballistic:
    same_for_all = True

    def __init__(self, params: Params) -> None:
        self._v0 = params.v0

    def steps(self, state: Floats, key: Key) -> Iterator[Floats]:
        return repeat(velocities(state[:, 2], self._v0))


def velocities(headings: Floats, speed: float) -> Floats:
    """`[N, 2]`."""
    return np.asarray(speed * np.exp(1j * headings)).view(np.float64).reshape(-1, 2)
