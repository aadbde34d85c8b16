"""Projects discs to the arcs of bearings that they block, from every lane's viewpoint at once."""

import math

from foreflock.jit import inlined
from foreflock.retina.eye import TILE, X_REST, Y_REST, Eye, X, Y
from foreflock.retina.sorting import RUN, sort_rows
from foreflock.simd import (
    Lanes,
    any_lane,
    filled,
    greater,
    lesser,
    load,
    magnitude,
    multiply_add,
    ones_from,
    root,
    store,
    truncated,
    where,
    with_sign,
)

ARC_ERROR_RAD = 1.5e-6
"""Bound on the error of either end of an arc, from float32 rounding and the two series together."""

NEAR_SQUARED = 3.9
"""Nearer discs are beyond the range of the half-angle series. No surviving future has one."""

_OUT_OF_SIGHT = 1e15

# Minimax fit of atan(t)/t in powers of t², for |t| <= 1. It is within 4e-8 of atan.
_ATAN_SERIES = (
 0.9999993356, -0.3332986079, 0.1994656556, -0.1390862889, 0.09642195328, -0.0559122965, 0.02186293536, -0.00405456
)  # fmt: skip


@inlined
def project(eye: Eye, discs: int, trim: int, always: int) -> tuple[int, Lanes]:
    """Fill `eye.starts` and `eye.ends` with the discs' arcs, each `trim` ticks shorter at both ends.

    After the first `always` discs, an arc is left out if in every lane it lies within the sensors set in `eye.bits`.
    Starts and ends are sorted separately, which keeps the union the same. Returns the number of arcs, and how many
    discs each lane left out as too near.
    """
    arcs, overhang, too_near = 0, filled(0), filled(0)
    for first in range(0, discs, TILE):
        # Short loops keep more discs in flight than one long loop does.
        count = min(TILE, discs - first)
        too_near += _measure(eye, first, count)
        _to_angles(eye, count, arcs)
        overhang = greater(overhang, _to_arcs(eye, arcs, arcs + count, trim))
        arcs = arcs + count if first < always else _keep_open_arcs(eye, arcs, arcs + count, 2 * trim)
    return _sort_arcs(eye, arcs, overhang), too_near


@inlined
def _measure(eye: Eye, first: int, count: int) -> Lanes:
    """Store each disc's tan(bearing / 2), reflected into x >= 0, and 1 / distance, negated if it was reflected."""
    x, x_rest = load(eye.split_views, X), load(eye.split_views, X_REST)
    y, y_rest = load(eye.split_views, Y), load(eye.split_views, Y_REST)
    too_near = filled(0)
    split = eye.split_discs[first:]
    for disc in range(count):
        dx = (split[disc, X] - x) + (split[disc, X_REST] - x_rest)
        dy = (split[disc, Y] - y) + (split[disc, Y_REST] - y_rest)
        squared = multiply_add(dx, dx, dy * dy)
        near = squared < NEAR_SQUARED
        distance = root(where(near, _OUT_OF_SIGHT**2, squared))
        beyond = distance + magnitude(dx)
        reciprocal = 1.0 / (distance * beyond)
        store(eye.tangents, disc, dy * distance * reciprocal)
        store(eye.nearness, disc, with_sign(beyond * reciprocal, dx))
        too_near = where(near, too_near + 1, too_near)
    return too_near


@inlined
def _to_angles(eye: Eye, discs: int, first_row: int) -> None:
    """Store each disc's bearing from +x in `eye.starts`, and its half-angle in `eye.ends`."""
    series = eye.half_angle_series
    half_angle_series = series[0], series[1], series[2], series[3], series[4]
    for disc in range(discs):
        nearness = load(eye.nearness, disc)
        bearing = truncated(_odd_series(load(eye.tangents, disc), _ATAN_SERIES) * (2 * eye.ticks_per_radian))
        store(eye.starts, first_row + disc, where(nearness < 0.0, eye.turn // 2 - bearing, bearing))
        store(eye.ends, first_row + disc, truncated(_odd_series(magnitude(nearness), half_angle_series) + 0.5))


@inlined
def _odd_series(value: Lanes, series: tuple[float, ...]) -> Lanes:
    square = value * value
    total = multiply_add(square, series[-1], series[-2])
    for term in range(len(series) - 3, -1, -1):
        total = multiply_add(total, square, series[term])
    return total * value


@inlined
def _to_arcs(eye: Eye, first: int, stop: int, trim: int) -> Lanes:
    """Store arcs cut off at straight ahead, and return how far past it they reached."""
    heading, turn, overhang = load(eye.headings, 0), eye.turn, filled(0)
    for disc in range(first, stop):
        half_angle = greater(load(eye.ends, disc) - trim, 0)
        start = load(eye.starts, disc) - heading - half_angle
        start = where(start < 0, start + turn, start)
        start = where(start >= turn, start - turn, start)
        end = start + half_angle + half_angle
        store(eye.starts, disc, start)
        store(eye.ends, disc, lesser(end, turn))
        overhang = greater(overhang, end - turn)
    return overhang


@inlined
def _keep_open_arcs(eye: Eye, first: int, stop: int, margin: int) -> int:
    """Close up the rows that touch, or nearly touch, a sensor that is not set. Returns the row after them."""
    kept = first
    for arc in range(first, stop):
        start, end = load(eye.starts, arc), load(eye.ends, arc)
        low, high = (start - margin) >> eye.sensor_shift, ((end + margin) >> eye.sensor_shift) + 1
        touched = where((low < 0) | (high > eye.sensors), 1, 0)
        for word in range(len(eye.bits)):
            touched |= sensor_bits(low, high, word) & ~load(eye.bits, word)
        store(eye.starts, kept, start)
        store(eye.ends, kept, end)
        kept += any_lane(~(touched == 0))
    return kept


@inlined
def sensor_bits(low: Lanes, high: Lanes, word: int) -> Lanes:
    """One word of a retina in which the sensors from `low` up to `high` are set."""
    return ones_from(greater(low - 32 * word, 0)) & ~ones_from(greater(high - 32 * word, 0))


@inlined
def _sort_arcs(eye: Eye, arcs: int, overhang: Lanes) -> int:
    """Add one arc for all that reached past straight ahead, then sort."""
    store(eye.starts, arcs, filled(0))
    store(eye.ends, arcs, overhang)
    runs = arcs // RUN + 1
    for padding in range(arcs + 1, runs * RUN):
        store(eye.starts, padding, filled(eye.turn))
        store(eye.ends, padding, filled(eye.turn))
    store(eye.starts, runs * RUN, filled(eye.turn))  # So that a row past the last arc can be read.
    sort_rows(eye.starts, runs)
    sort_rows(eye.ends, runs)
    return arcs + 1


@inlined
def arc_error_ticks(eye: Eye) -> int:
    return math.ceil(ARC_ERROR_RAD * eye.ticks_per_radian)
