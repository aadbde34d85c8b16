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
        return _Probes(*np.array([x * unit_m - left_m * sin, y * unit_m + left_m * cos, 0 * x], np.float32))

    intrusions_m = np.zeros(len(x), np.float32)
    return Clearance(margins, graph.first_node, probes(0), probes(0), probes(circle_m), probes(-circle_m), intrusions_m)


@routine
def bar_intruding_futures(clearance: Clearance, picture: Picture, paths: Floats, barred: Array) -> None:
    """`paths` is `[movers, tau + 1, 2]`. Where every first move intrudes, the least of those intrusions is allowed."""
    _measure_distances(clearance, picture, paths)
    margins, intrusions_m = clearance.margins, clearance.intrusions_m
    for node in range(len(barred)):
        on_movers = margins.mover_m - math.sqrt(clearance.to_movers.nearest[node])
        on_obstacles = margins.obstacle_m - math.sqrt(clearance.to_obstacles.nearest[node])
        freer_circle = max(clearance.left_circles.nearest[node], clearance.right_circles.nearest[node])
        intrusions_m[node] = max(on_movers, on_obstacles, 0.0) + max(margins.wall_m - math.sqrt(freer_circle), 0.0)
    allowed_m = math.inf
    for node in range(1, clearance.first_node[2]):
        allowed_m = min(allowed_m, intrusions_m[node] * _ROUNDING)
    for node in range(len(barred)):
        barred[node] = intrusions_m[node] > allowed_m


@inlined
def _measure_distances(clearance: Clearance, picture: Picture, paths: Floats) -> None:
    first_node, nodes = clearance.first_node, len(clearance.intrusions_m)
    for probes in (clearance.to_movers, clearance.to_obstacles, clearance.left_circles, clearance.right_circles):
        probes.nearest[:] = np.float32(_FAR_M**2)
    for path in paths:
        for depth in range(1, len(path)):
            _meet(clearance.to_movers, first_node[depth], first_node[depth + 1], path[depth])
    for point in picture.obstacles:
        _meet(clearance.to_obstacles, 0, nodes, point)
    for point in picture.walls:
        _meet(clearance.left_circles, 0, nodes, point)
        _meet(clearance.right_circles, 0, nodes, point)


@inlined
def _meet(probes: _Probes, first: int, stop: int, point: Floats) -> None:
    x, y = np.float32(point[0]), np.float32(point[1])
    xs, ys, nearest = probes.x[first:stop], probes.y[first:stop], probes.nearest[first:stop]
    for node in range(len(nearest)):
        dx, dy = xs[node] - x, ys[node] - y
        squared = dx * dx + dy * dy
        nearest[node] = squared if squared < nearest[node] else nearest[node]  # Unlike `min`, this is vectorised.
