"""Bars the futures that come too near to something, so that the guard seldom has to brake.

A future keeps a margin from each robot and obstacle. From walls it needs more: a whole circle to turn in, on its left
or on its right. Its *intrusion* is the sum of the metres by which it falls short of these.

A level's nodes go in *bundles* of `LANES`. They lie close together, so most things are dismissed by the box around one.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.jit import inlined, routine
from foreflock.jit.simd import LANES, Lanes, as_bits, load, lowest_bit, magnitude, root, store, where
from foreflock.search.graph import FutureGraph
from foreflock.search.wheeled.picture import MOST_POINTS, MOST_ROBOTS, Picture

_ROUNDING = 1.0001
_CENTRE, _LEFT_CIRCLE, _RIGHT_CIRCLE = range(3)
"""The *probes* of a node: the points from which its distances are measured."""


class Margins(NamedTuple):
    """From a future's centre."""

    mover_m: float
    obstacle_m: float
    wall_m: float
    """From the centre of a turning circle instead."""


class Clearance(NamedTuple):
    """Its arrays of lengths are float32."""

    margins: Margins
    first_node: Ints
    probes: Array
    """`[3, 2, nodes + LANES]`: x and y of each."""
    boxes: Array
    """`[bundles, 3, 4]`: around each kind of probe, the x and y of the middle, and half the width and the height."""
    movers: Array
    obstacles: Array
    walls: Array
    """`[2, most + LANES]` each: scratch, for x and y."""
    intrusions_m: Array
    """`[nodes + LANES]`."""


def make_clearance(graph: FutureGraph, unit_m: float, circle_m: float, margins: Margins) -> Clearance:
    """`unit_m` is the graph's unit of length."""
    x, y, _, cos, sin = graph.poses.T
    probes = np.array([(x * unit_m - left_m * sin, y * unit_m + left_m * cos) for left_m in (0, circle_m, -circle_m)])
    starts = np.concatenate([np.arange(first, stop, LANES) for first, stop in pairwise(graph.first_node[1:])])
    least, most = np.minimum.reduceat(probes, starts, axis=2), np.maximum.reduceat(probes, starts, axis=2)
    boxes = np.concatenate([most + least, most - least], axis=1) / 2
    movers, obstacles, walls = np.zeros((3, 2, MOST_ROBOTS + MOST_POINTS + LANES), np.float32)
    return Clearance(
        margins,
        graph.first_node,
        np.pad(probes, ((0, 0), (0, 0), (0, LANES))).astype(np.float32),
        np.ascontiguousarray(boxes.transpose(2, 0, 1), np.float32),
        movers,
        obstacles,
        walls,
        intrusions_m=np.zeros(len(x) + LANES, np.float32),
    )


@routine
def bar_intruding_futures(clearance: Clearance, picture: Picture, paths: Floats, barred: Array) -> None:
    """`paths` is `[movers, tau + 1, 2]`. Where every first move intrudes, the least of those intrusions is allowed."""
    _measure_intrusions(clearance, picture, paths)
    intrusions_m, allowed_m = clearance.intrusions_m, math.inf
    for node in range(1, clearance.first_node[2]):
        allowed_m = min(allowed_m, intrusions_m[node] * _ROUNDING)
    for node in range(len(barred)):
        barred[node] = intrusions_m[node] > np.float32(allowed_m)


@inlined
def _measure_intrusions(clearance: Clearance, picture: Picture, paths: Floats) -> None:
    margins, first_node = clearance.margins, clearance.first_node
    obstacles = _list_points(picture.obstacles, clearance.obstacles)
    walls = _list_points(picture.walls, clearance.walls)
    bundle, freer_side = 0, _LEFT_CIRCLE
    for depth in range(1, len(first_node) - 1):
        movers = _list_points(paths[:, depth], clearance.movers)
        for first in range(first_node[depth], first_node[depth + 1], LANES):
            on_movers = _shortfall(clearance, bundle, first, _CENTRE, movers, margins.mover_m)
            on_obstacles = _shortfall(clearance, bundle, first, _CENTRE, obstacles, margins.obstacle_m)
            # One free circle is enough, and it is likely to be on the same side as for the bundle before.
            on_walls = _shortfall(clearance, bundle, first, freer_side, walls, margins.wall_m)
            if as_bits(on_walls > 0.0, LANES):
                other_side = _LEFT_CIRCLE + _RIGHT_CIRCLE - freer_side
                on_that_side = _shortfall(clearance, bundle, first, other_side, walls, margins.wall_m)
                on_walls = where(on_that_side < on_walls, on_that_side, on_walls)
                freer_side = freer_side if as_bits(on_that_side > 0.0, LANES) else other_side
            store(clearance.intrusions_m, first, where(on_movers > on_obstacles, on_movers, on_obstacles) + on_walls)
            bundle += 1


_Points = tuple[Array, int]
"""Rows of x and y, and how many columns are in use."""


@inlined
def _list_points(points: Floats, scratch: Array) -> _Points:
    for index in range(len(points)):
        scratch[0, index], scratch[1, index] = points[index, 0], points[index, 1]
    return scratch, len(points)


@inlined
def _shortfall(clearance: Clearance, bundle: int, first: int, probe: int, points: _Points, margin_m: float) -> Lanes:
    """By how much the nearest point is within the margin of each probe of the bundle that starts at node `first`."""
    (places, count), box, margin = points, clearance.boxes[bundle, probe], np.float32(margin_m)
    x, y = load(clearance.probes[probe, 0], first), load(clearance.probes[probe, 1], first)
    none = x - x
    least_squared, is_near = none + margin * margin, False
    for start in range(0, count, LANES):
        beside = _positive_part(magnitude(load(places[0], start) - box[0]) - box[2])
        beyond = _positive_part(magnitude(load(places[1], start) - box[1]) - box[3])
        near = as_bits(beside * beside + beyond * beyond < margin * margin, count - start)
        is_near |= near != 0
        while near:
            point, near = start + lowest_bit(near), near & near - 1
            dx, dy = x - places[0, point], y - places[1, point]
            squared = dx * dx + dy * dy
            least_squared = where(squared < least_squared, squared, least_squared)
    return margin - root(least_squared) if is_near else none


@inlined
def _positive_part(values: Lanes) -> Lanes:
    return where(values > 0.0, values, 0.0)
