"""The paper's heuristic A: robots turn so as to bring the group's order to a target."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from foreflock.arrays import Floats, Ints
from foreflock.jit import inlined, kernel
from foreflock.jit.keyed import keyed, scrambled
from foreflock.model.params import Params
from foreflock.search.predictors import Key, Predictor

SELF_CONSISTENT_ORDER = 0.986
_STREAM = np.uint64(2)


class OrderTargeting(Predictor):
    same_for_all = False

    def __init__(self, params: Params) -> None:
        self._target = SELF_CONSISTENT_ORDER if params.target_order is None else params.target_order
        self._v0 = params.v0
        self._turn = complex(np.exp(1j * math.radians(params.dtheta_deg)))

    def steps(self, state: Floats, key: Key) -> Iterator[Floats]:
        directions, turns = np.exp(1j * state[:, 2]), np.arange(len(state))
        for depth in count():
            _steer(directions, turns, self._turn, self._target, *key, depth)
            yield (self._v0 * directions).view(np.float64).reshape(-1, 2)


@kernel
def _steer(
    directions: Floats, turns: Ints, turn: complex, target: float, seed: int, step: int, robot: int, depth: int
) -> None:
    """One imagined step, with the robots taking their turns in a new random order."""
    chance = scrambled(keyed(seed, step, robot) ^ _STREAM) + np.uint64(depth)
    total = 0j
    for index in range(len(turns)):
        chance = scrambled(chance)
        other = int(np.int64(chance % np.uint64(index + 1)))
        turns[index], turns[other] = turns[other], turns[index]
        total += directions[index]
    wanted = target * len(turns)
    for one in turns:
        rest, best = total - directions[one], directions[one]
        for option in (directions[one] * turn, directions[one] * turn.conjugate()):
            if abs(_length(rest + option) - wanted) < abs(_length(rest + best) - wanted) - 1e-12:
                best = option
        directions[one], total = best, rest + best


@inlined
def _length(vector: complex) -> float:
    return math.sqrt(vector.real**2 + vector.imag**2)
