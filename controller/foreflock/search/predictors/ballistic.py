"""The paper's default: everyone flies straight on at v0, whatever their present speed."""

import math
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from foreflock.arrays import Floats
from foreflock.jit import compiling, kernel, without_dispatch
from foreflock.model.params import Params
from foreflock.search.predictors import Key, Predictor


class Ballistic(Predictor):
    same_for_all = True

    def __init__(self, params: Params) -> None:
        self._v0 = float(params.v0)
        with compiling("ballistic"):
            self._fill = without_dispatch(_fill, np.zeros((1, 4)), self._v0, np.zeros((1, 1, 2)))

    def steps(self, state: Floats, key: Key) -> Iterator[Floats]:
        self.forecast(state, key, first := np.empty((1, len(state), 2)))
        return repeat(first[0])

    def forecast(self, state: Floats, key: Key, strides: Floats) -> None:
        self._fill(state, self._v0, strides)


@kernel
def _fill(state: Floats, v0: float, strides: Floats) -> None:
    for robot in range(len(state)):
        x, y = v0 * math.cos(state[robot, 2]), v0 * math.sin(state[robot, 2])
        for step in range(len(strides)):
            strides[step, robot, 0], strides[step, robot, 1] = x, y
