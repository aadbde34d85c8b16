"""What robots see now."""

import math

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Bools, Floats
from foreflock.jit import compiling, kernel, without_dispatch
from foreflock.model import Build, Params, checked_state
from foreflock.retina.eye import Eye, make_eye, place_disc, place_view
from foreflock.retina.reading import is_lit, look
from foreflock.simd import LANES

_SPLIT_RANGE = 1e7
"""Beyond this distance from the origin, two float32 no longer hold a position precisely enough."""


def sense(state: ArrayLike, agent: int, params: Build | None = None) -> Bools:
    """The retina of one agent in an `[N, 4]` state, as `bool[sensors]`."""
    array = checked_state(state, agent)
    return Retinas(params or Params(), len(array)).read(array, agent, agent + 1)[0]  # type: ignore[no-any-return]


class Retinas:
    """Reads the retinas of a swarm of a fixed size."""

    def __init__(self, build: Build, agents: int) -> None:
        self._eye = make_eye(build, agents)
        with compiling("retina"):
            self._read = without_dispatch(_read, self._eye, np.zeros((1, 4)), 0, np.zeros((1, 1), np.bool_))

    def read(self, state: Floats, first: int, stop: int) -> Bools:
        """`bool[stop - first, sensors]`."""
        retinas = np.empty((stop - first, self._eye.sensors), np.bool_)
        self._read(self._eye, np.ascontiguousarray(state, float), first, retinas)
        return retinas


@kernel
def _read(eye: Eye, state: Floats, first: int, retinas: Bools) -> None:
    agent, stop = first, first + len(retinas)
    while agent < stop:
        origin_x, origin_y = state[agent, 0], state[agent, 1]
        for disc in range(len(state)):
            place_disc(eye, disc, state[disc, 0] - origin_x, state[disc, 1] - origin_y)
        lanes = 0
        while lanes < min(LANES, stop - agent):
            x, y, heading = eye.discs[agent + lanes, 0], eye.discs[agent + lanes, 1], state[agent + lanes, 2]
            if abs(x) + abs(y) > _SPLIT_RANGE:
                break
            place_view(eye, lanes, x, y, math.atan2(math.sin(heading), math.cos(heading)))
            lanes += 1
        look(eye, len(state), lanes, agent)
        for lane in range(lanes):
            for sensor in range(eye.sensors):
                retinas[agent - first + lane, sensor] = is_lit(eye, lane, sensor)
        agent += lanes
