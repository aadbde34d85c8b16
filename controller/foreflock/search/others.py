"""Keeps the other robots as discs in the searching robot's own frame."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined
from foreflock.jit.simd import LANES, load, lowest_bit, store
from foreflock.retina.reading import CROWD
from foreflock.retina.scene import Scene, X, Y, place_discs
from foreflock.search.collisions import may_meet

_RINGS = 160


class Others(NamedTuple):
    robots: Array
    """uint32 `[discs]`: the row of the state that each disc stands for."""
    rings: Array
    steps: Floats
    """`[4, discs + LANES]`: x and y at the start of each disc's latest step, then at its end."""
    threats: Floats
    """The same, for only those that might be met."""
    threat_count: Array


def make_others(discs: int) -> Others:
    steps, threats = np.zeros((2, 4, discs + LANES))
    return Others(np.zeros(discs, np.uint32), np.zeros(_RINGS + 1, np.uint32), steps, threats, np.zeros(1, np.int64))


@inlined
def place_others(others: Others, scene: Scene, state: Floats, agent: int) -> None:
    """Where they are now. They can be seen only once they have moved."""
    _list_robots(others.robots, others.rings, state, agent)
    cos, sin = math.cos(state[agent, 2]), math.sin(state[agent, 2])
    for disc, robot in enumerate(others.robots[: len(state) - 1]):
        x, y = state[robot, 0] - state[agent, 0], state[robot, 1] - state[agent, 1]
        scene.places[X, disc] = x * cos + y * sin
        scene.places[Y, disc] = y * cos - x * sin


@inlined
def move_others(others: Others, scene: Scene, discs: int, strides: Floats, heading: float) -> None:
    """By each robot's `[N, 2]` stride, which is in the frame of the world. Lanes past the last disc hold junk."""
    cos = math.cos(heading)
    sin = math.sin(heading)
    steps = others.steps
    for disc, robot in enumerate(others.robots[:discs]):
        steps[X, disc], steps[Y, disc] = strides[robot, 0], strides[robot, 1]
    for first in range(0, discs, LANES):
        x0, y0 = load(scene.places[X], first), load(scene.places[Y], first)
        dx, dy = load(steps[X], first), load(steps[Y], first)
        x1, y1 = x0 + (dx * cos + dy * sin), y0 + (dy * cos - dx * sin)
        place_discs(scene, first, x1, y1)
        for row, values in enumerate((x0, y0, x1, y1)):
            store(steps[row], first, values)


@inlined
def list_threats(others: Others, discs: int, box: Floats) -> None:
    count = 0
    for first in range(0, discs, LANES):
        near = may_meet(box, others.steps, first, discs)
        while near:
            disc, near = first + lowest_bit(near), near & near - 1
            for row in range(4):
                others.threats[row, count] = others.steps[row, disc]
            count += 1
    others.threat_count[0] = count


@inlined
def _list_robots(robots: Array, rings: Array, state: Floats, agent: int) -> None:
    """In a crowd, roughly from the nearest to the farthest, by a counting sort."""
    if len(state) - 1 <= CROWD:
        for disc in range(len(state) - 1):
            robots[disc] = disc + (disc >= agent)
        return
    rings[:] = 0
    for other in range(len(state)):
        rings[_ring_of(state, agent, other) + 1] += other != agent
    for ring in range(1, len(rings)):
        rings[ring] += rings[ring - 1]
    for other in range(len(state)):
        if other != agent:
            ring = _ring_of(state, agent, other)
            robots[rings[ring]] = other
            rings[ring] += 1


@inlined
def _ring_of(state: Floats, agent: int, other: int) -> int:
    """The leading bits of a float are nearly its logarithm."""
    squared = (state[other, 0] - state[agent, 0]) ** 2 + (state[other, 1] - state[agent, 1]) ** 2
    return min(int(np.float32(1 + squared).view(np.int32) >> 21) - (127 << 2), _RINGS - 1)
