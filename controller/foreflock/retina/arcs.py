"""Projects discs to the arcs that they block, with each end in 16 bits and less than a tick from the truth."""

import math

from foreflock.arrays import Array
from foreflock.jit import inlined, own_registers, routine
from foreflock.jit.simd import (
    LANES,
    Lanes,
    Pairs,
    as_bits,
    excess,
    filled,
    firsts,
    load,
    magnitude,
    multiply_add,
    narrowed,
    second_is_set,
    seconds,
    store,
    truncated_pairs,
    where,
)
from foreflock.retina.eye import Eye
from foreflock.retina.scene import HEADING, Scene, series, sight, viewpoints
from foreflock.retina.sweep import sensor_bits

# Minimax fits of f(x)/x in powers of x². Each is within 1.3e-5 of f, and a tick is at least nine times that.
_BEARING = 0.99986633, -0.33030479, 0.18015929, -0.08515635, 0.020845114  # atan, up to 1
_ATAN = 0.99982009, -0.32739938, 0.14938515  # up to 0.51
_ASIN = 1.0001242, 0.16301191, 0.10100636

_LEAD, _RING = 6, 8
"""Roots and divisions are slow to finish, so a disc is sighted this many discs before its arc is made."""


@inlined
def project(eye: Eye, discs: int) -> Lanes:
    """Fill `eye.arcs`, and return how many discs each lane left out as too near.

    An arc starts at a tick from 1 to a whole turn, and may end beyond that.
    """
    return _project(eye.scene, eye.sensors << eye.sensor_shift, discs, eye.sightings, eye.arcs)


@routine
def _project(scene: Scene, turn: int, discs: int, sightings: Array, arcs: Array) -> Lanes:
    own_registers()
    if scene.careful:
        return _project_as(scene, turn, discs, sightings, arcs, True)
    return _project_as(scene, turn, discs, sightings, arcs, False)


@inlined
def _project_as(scene: Scene, turn: int, discs: int, sightings: Array, arcs: Array, careful: bool) -> Lanes:
    points, ruler, left_out = viewpoints(scene.views), _ruler(scene, turn), filled(0)
    for disc in range(discs + _LEAD):
        if disc >= _LEAD:
            row = 2 * ((disc - _LEAD) % _RING)
            store(arcs, disc - _LEAD, _arc(load(sightings, row), load(sightings, row + 1), ruler))
        if disc < discs:
            tangent, nearness, too_near = sight(scene.halves, disc, points, careful)
            store(sightings, 2 * (disc % _RING), tangent)
            store(sightings, 2 * (disc % _RING) + 1, nearness)
            if careful:
                left_out = where(too_near, left_out + 1, left_out)
    return left_out


_Ruler = tuple[int, Lanes, Lanes, tuple[float, ...], tuple[float, ...]]


@inlined
def _ruler(scene: Scene, turn: int) -> _Ruler:
    """In ticks: a turn, the bearings of +x and −x, and the series for a bearing and for a half-angle.

    Those two bearings are within half a turn of a whole one, and half a tick on, so that truncation rounds.
    """
    scale = turn / math.tau
    east = narrowed(turn + 0.5 - load(scene.views, HEADING) * scale)
    west = where(east > turn, east - turn / 2, east + turn / 2)
    (a, b, c, d, e), (f, g, h), twice = _BEARING, _ASIN if scene.true_tangent else _ATAN, 2 * scale
    return turn, east, west, (a * twice, b * twice, c * twice, d * twice, e * twice), (f * scale, g * scale, h * scale)


@inlined
def _arc(tangent: Lanes, nearness: Lanes, ruler: _Ruler) -> Pairs:
    turn, east, west, bearing_terms, half_angle_terms = ruler
    half_angle = magnitude(nearness) * series(nearness, half_angle_terms)
    start = multiply_add(tangent, series(tangent, bearing_terms), where(nearness < 0.0, west, east)) - half_angle
    start = where(start >= turn + 1, start - turn, start)
    return truncated_pairs(start, multiply_add(half_angle, 2.0, start))


@inlined
def keep_open_arcs(eye: Eye, first: int, stop: int) -> int:
    """Keep those of some arcs that, in any lane, may touch a sensor that is not lit. Returns how many those are.

    They go to the first rows, and their discs to `eye.open_discs`.
    """
    kept = 0
    for disc in range(first, stop):
        arc = load(eye.arcs, disc)
        low, high = (firsts(arc) - 1) >> eye.sensor_shift, (seconds(arc) >> eye.sensor_shift) + 1
        touched = excess(high, eye.sensors)
        for word in range(eye.words):
            touched |= sensor_bits(low, high, word) & ~firsts(load(eye.bits, word))
        store(eye.arcs, kept, arc)
        eye.open_discs[kept] = disc
        kept += as_bits(second_is_set(touched), LANES) != 0
    return kept
