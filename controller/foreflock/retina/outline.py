"""The unquantised view: arcs whose int32 ends are within 1.5e-6 rad, for the continuous measure."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.jit import inlined, routine
from foreflock.jit.simd import Lanes, aligned_rows, filled, greater, lesser, load, magnitude, store, truncated, where
from foreflock.retina.arcs import keep_open_arcs, project
from foreflock.retina.eye import TILE, Eye
from foreflock.retina.reading import CROWD, darken, light
from foreflock.retina.scene import HEADING, series, sight, viewpoints
from foreflock.retina.sorting import RUN, sort_rows

TURN = 1 << 30
_LAST, _SCALE = TURN - 1, TURN / math.tau

# Minimax fits of f(x)/x in powers of x². Each is within 4e-8 of f.
_BEARING = (  # atan, up to 1
 0.9999993356, -0.3332986079, 0.1994656556, -0.1390862889, 0.09642195328, -0.0559122965, 0.02186293536, -0.00405456
)  # fmt: skip
_ATAN = 0.9999993828, -0.3332840326, 0.1988877887, -0.1323780121, 0.06521150401  # up to 0.51
_ASIN = 1.000000583, 0.1666236542, 0.07588147857, 0.03742871396, 0.05470014103


class Outline(NamedTuple):
    starts: Array
    ends: Array
    """int32 `[arcs, LANES]`, each less than `TURN`."""


def make_outline(discs: int) -> Outline:
    return Outline(aligned_rows(discs + RUN + 1, np.int32), aligned_rows(discs + RUN + 1, np.int32))


@inlined
def trace(outline: Outline, eye: Eye, discs: int) -> int:
    """Fill `outline` with sorted arcs that have the discs' whole union, and return their number."""
    nearest = discs if discs <= 4 * CROWD else 2 * CROWD
    arcs = nearest + (_list_open_discs(eye, nearest, discs) if nearest < discs else 0)
    points, overhang = viewpoints(eye.scene.views), filled(0)
    for first in range(0, arcs, TILE):
        # Short loops keep more discs in flight than one long loop does.
        stop = min(first + TILE, arcs)
        for arc in range(first, stop):
            disc = arc if arc < nearest else eye.open_discs[arc - nearest]
            tangent, nearness, _ = sight(eye.scene.halves, disc, points, True)
            store(eye.sightings, 2 * (arc - first), tangent)
            store(eye.sightings, 2 * (arc - first) + 1, nearness)
        _to_angles(outline, eye, stop - first, first)
        overhang = greater(overhang, _to_arcs(outline, eye, first, stop))
    return _sort_arcs(outline, arcs, overhang)


@routine
def _list_open_discs(eye: Eye, nearest: int, discs: int) -> int:
    """The rest of a crowd, but for those that lie within sensors which the nearest cover completely."""
    darken(eye)
    project(eye, nearest)
    light(eye, nearest, (1 << eye.sensor_shift) - 1)
    project(eye, discs)
    return keep_open_arcs(eye, nearest, discs)


@inlined
def _to_angles(outline: Outline, eye: Eye, discs: int, first_row: int) -> None:
    """Store each disc's bearing from +x in `starts`, and its half-angle in `ends`."""
    half_angle_terms = _ASIN if eye.scene.true_tangent else _ATAN
    for disc in range(discs):
        tangent, nearness = load(eye.sightings, 2 * disc), load(eye.sightings, 2 * disc + 1)
        bearing = truncated(series(tangent, _BEARING) * tangent * (2 * _SCALE))
        store(outline.starts, first_row + disc, where(nearness < 0.0, TURN // 2 + bearing, bearing))
        half_angle = series(nearness, half_angle_terms) * (magnitude(nearness) * _SCALE)
        store(outline.ends, first_row + disc, truncated(half_angle + 0.5))


@inlined
def _to_arcs(outline: Outline, eye: Eye, first: int, stop: int) -> Lanes:
    """Store arcs cut off at straight ahead, and return how far past it they reached."""
    heading, overhang = truncated(load(eye.scene.views, HEADING) * _SCALE), filled(0)
    for disc in range(first, stop):
        half_angle = load(outline.ends, disc)
        start = (load(outline.starts, disc) - heading - half_angle) & TURN - 1
        end = start + half_angle + half_angle
        store(outline.starts, disc, start)
        store(outline.ends, disc, lesser(end, _LAST))
        overhang = greater(overhang, end - TURN)
    return overhang


@inlined
def _sort_arcs(outline: Outline, arcs: int, overhang: Lanes) -> int:
    """Add one arc for all that reached past straight ahead, then sort."""
    store(outline.starts, arcs, filled(0))
    store(outline.ends, arcs, overhang)
    runs = arcs // RUN + 1
    for padding in range(arcs + 1, runs * RUN):
        store(outline.starts, padding, filled(_LAST))
        store(outline.ends, padding, filled(_LAST))
    store(outline.starts, runs * RUN, filled(_LAST))  # So that a row past the last arc can be read.
    sort_rows(outline.starts, runs)
    sort_rows(outline.ends, runs)
    return arcs + 1
