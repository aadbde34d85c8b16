"""What robots see now."""

import math

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Bools, Floats
from foreflock.jit import compiling, inlined, kernel, without_dispatch
from foreflock.jit.simd import LANES, load
from foreflock.model.params import Build, Params
from foreflock.model.state import checked_state
from foreflock.retina.eye import Eye, make_eye
from foreflock.retina.reading import is_lit, look
from foreflock.retina.scene import COS, HEADING, SIN, Scene, X, Y, place_discs

_SPLIT_RANGE = 1e7
"""Beyond this distance from the origin, two float32 no longer hold a position precisely enough."""


def sense(state: ArrayLike, agent: int, params: Build | None = None) -> Bools:
    """The retina of one agent in an `[N, 4]` state, as `bool[sensors]`."""
    array = checked_state(state, agent)
    return Retinas(params or Params(), len(array)).read(array, agent, agent + 1)[0]  # type: ignore[no-any-return]


class Retinas:
    """Reads the retinas of a swarm of a fixed size."""

    def __init__(self, build: Build, agents: int) -> None:
        self._eye, self._places = make_eye(build, agents, careful=True), np.zeros((2, agents + LANES))
        with compiling("retina"):
            self._read = without_dispatch(_read, self._eye, self._places, np.zeros((1, 4)), 0, np.zeros((1, 1), bool))

    def read(self, state: Floats, first: int, stop: int) -> Bools:
        """`bool[stop - first, sensors]`."""
        retinas = np.empty((stop - first, self._eye.sensors), np.bool_)
        self._read(self._eye, self._places, np.ascontiguousarray(state, float), first, retinas)
        return retinas


@kernel
def _read(eye: Eye, places: Floats, state: Floats, first: int, retinas: Bools) -> None:
    for disc in range(len(state)):
        places[X, disc], places[Y, disc] = state[disc, 0], state[disc, 1]
    agent, stop = first, first + len(retinas)
    while agent < stop:
        for disc in range(0, len(state), LANES):
            x, y = load(places[X], disc), load(places[Y], disc)
            place_discs(eye.scene, disc, x - places[X, agent], y - places[Y, agent])
        lanes = _place_views(eye.scene, state, agent, min(LANES, stop - agent))
        look(eye, len(state), lanes, agent)
        for lane in range(lanes):
            for sensor in range(eye.sensors):
                retinas[agent - first + lane, sensor] = is_lit(eye, lane, sensor)
        agent += lanes


@inlined
def _place_views(scene: Scene, state: Floats, first: int, most: int) -> int:
    """Returns how many robots from `first` on are near enough to share a vector."""
    views = scene.views
    for lane in range(most):
        x, y, heading = scene.places[X, first + lane], scene.places[Y, first + lane], state[first + lane, 2]
        if abs(x) + abs(y) > _SPLIT_RANGE:
            return lane
        cos, sin = math.cos(heading), math.sin(heading)
        views[X, lane], views[Y, lane], views[COS, lane], views[SIN, lane] = x, y, cos, sin
        views[HEADING, lane] = math.atan2(sin, cos)
    return most
