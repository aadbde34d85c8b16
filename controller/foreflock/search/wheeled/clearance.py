"""Bars the futures that come too near to something, so that the guard seldom has to brake.

A future keeps a margin from each robot and obstacle. From walls it needs more: a whole circle to turn in, on its left
or on its right. Its *intrusion* is the sum of the metres by which it falls short of these.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.jit import inlined, routine
from foreflock.search.graph import FutureGraph
from foreflock.search.wheeled.picture import Picture

_FAR_M = 1e6
_ROUNDING = 1.0001
_BLOCK = 64
"""Neighbouring nodes lie close together, so this many at a time can be dismissed by the box around them."""


class Margins(NamedTuple):
    """From a future's centre."""

    mover_m: float
    obstacle_m: float
    wall_m: float
    """From the centre of a turning circle instead."""


class _Probes(NamedTuple):
    """A point for each node of the graph, and the square of its distance to the nearest thing. All are float32."""

    x: Array
    y: Array
    nearest: Array
    """It is exact only where that is within the margin."""
    boxes: Array
    """`[blocks, 4]`: the least x and y of each block's points, and then the greatest."""


class Clearance(NamedTuple):
    margins: Margins
    first_node: Ints
    to_movers: _Probes
    to_obstacles: _Probes
    left_circles: _Probes
    right_circles: _Probes
    intrusions_m: Array
    """float32 `[nodes]`."""


def make_clearance(graph: FutureGraph, unit_m: float, circle_m: float, margins: Margins) -> Clearance:
    """`unit_m` is the graph's unit of length."""
    x, y, _, cos, sin = graph.poses.T

    def probes(left_m: float) -> _Probes:
        points = np.array([x * unit_m - left_m * sin, y * unit_m + left_m * cos], np.float32)
        starts = np.arange(0, len(x), _BLOCK)
        boxes = np.vstack([np.minimum.reduceat(points, starts, axis=1), np.maximum.reduceat(points, starts, axis=1)])
        return _Probes(points[0], points[1], np.zeros_like(points[0]), boxes.T.copy())

    intrusions_m = np.zeros(len(x), np.float32)
    return Clearance(margins, graph.first_node, probes(0), probes(0), probes(circle_m), probes(-circle_m), intrusions_m)


@routine
def bar_intruding_futures(clearance: Clearance, picture: Picture, paths: Floats, barred: Array) -> None:
    """`paths` is `[movers, tau + 1, 2]`. Where every first move intrudes, the least of those intrusions is allowed."""
    _measure_distances(clearance, picture, paths)
    margins, intrusions_m = clearance.margins, clearance.intrusions_m
    for node in range(len(barred)):
        on_movers = _shortfall(margins.mover_m, clearance.to_movers.nearest[node])
        on_obstacles = _shortfall(margins.obstacle_m, clearance.to_obstacles.nearest[node])
        freer_circle = _greater(clearance.left_circles.nearest[node], clearance.right_circles.nearest[node])
        intrusions_m[node] = _greater(on_movers, on_obstacles) + _shortfall(margins.wall_m, freer_circle)
    allowed_m = math.inf
    for node in range(1, clearance.first_node[2]):
        allowed_m = min(allowed_m, intrusions_m[node] * _ROUNDING)
    for node in range(len(barred)):
        barred[node] = intrusions_m[node] > allowed_m


@inlined
def _shortfall(margin_m: float, distance_squared: np.float32) -> np.float32:
    return _greater(np.float32(margin_m) - np.sqrt(distance_squared), np.float32(0))


@inlined
def _greater(first: np.float32, second: np.float32) -> np.float32:
    """Unlike `max`, this is vectorised."""
    return first if first > second else second


@inlined
def _measure_distances(clearance: Clearance, picture: Picture, paths: Floats) -> None:
    margins, first_node, nodes = clearance.margins, clearance.first_node, len(clearance.intrusions_m)
    for probes in (clearance.to_movers, clearance.to_obstacles, clearance.left_circles, clearance.right_circles):
        probes.nearest[:] = np.float32(_FAR_M**2)
    for path in paths:
        for depth in range(1, len(path)):
            _meet(clearance.to_movers, first_node[depth], first_node[depth + 1], path[depth], margins.mover_m)
    for point in picture.obstacles:
        _meet(clearance.to_obstacles, 0, nodes, point, margins.obstacle_m)
    for point in picture.walls:
        _meet(clearance.left_circles, 0, nodes, point, margins.wall_m)
        _meet(clearance.right_circles, 0, nodes, point, margins.wall_m)


@routine
def _meet(probes: _Probes, first: int, stop: int, point: Floats, margin_m: float) -> None:
    x, y = np.float32(point[0]), np.float32(point[1])
    for block in range(first // _BLOCK, (stop + _BLOCK - 1) // _BLOCK):
        box = probes.boxes[block]
        beside, beyond = max(box[0] - x, x - box[2], 0), max(box[1] - y, y - box[3], 0)
        if beside * beside + beyond * beyond < margin_m * margin_m:
            _meet_each(probes, max(block * _BLOCK, first), min((block + 1) * _BLOCK, stop), x, y)


@inlined
def _meet_each(probes: _Probes, first: int, stop: int, x: np.float32, y: np.float32) -> None:
    xs, ys, nearest = probes.x[first:stop], probes.y[first:stop], probes.nearest[first:stop]
    for node in range(len(nearest)):
        dx, dy = xs[node] - x, ys[node] - y
        squared = dx * dx + dy * dy
        nearest[node] = squared if squared < nearest[node] else nearest[node]
