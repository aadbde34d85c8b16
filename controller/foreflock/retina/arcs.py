"""Projects discs to the arcs of bearings that they block, from every lane's viewpoint at once."""

import math

from foreflock.jit import inlined, routine
from foreflock.retina.eye import X_REST, Y_REST, Eye, X, Y
from foreflock.retina.sorting import RUN, sort_rows
from foreflock.simd import (
    Lanes,
    filled,
    greater,
    lesser,
    load,
    magnitude,
    multiply_add,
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


@routine
def project(eye: Eye, discs: int, trim: int) -> tuple[int, Lanes]:
    """Fill `eye.starts` and `eye.ends` with the discs' arcs, each `trim` ticks shorter at both ends.

    The two are sorted separately, which keeps the union the same. Returns the number of arcs, and how many discs
    each lane left out as too near.
    """
    # Short loops over all discs keep more of them in flight than one long loop does.
    too_near = _measure(eye, discs)
    _to_angles(eye, discs)
    overhang = _to_arcs(eye, discs, trim)
    return _sort_arcs(eye, discs, overhang), too_near


@inlined
def _measure(eye: Eye, discs: int) -> Lanes:
    """Store each disc's tan(bearing / 2), reflected into x >= 0, and 1 / distance, negated if it was reflected."""
    x, x_rest = load(eye.split_views, X), load(eye.split_views, X_REST)
    y, y_rest = load(eye.split_views, Y), load(eye.split_views, Y_REST)
    too_near = filled(0)
    for disc in range(discs):
        dx = (eye.split_discs[disc, X] - x) + (eye.split_discs[disc, X_REST] - x_rest)
        dy = (eye.split_discs[disc, Y] - y) + (eye.split_discs[disc, Y_REST] - y_rest)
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
def _to_angles(eye: Eye, discs: int) -> None:
    """Store each disc's bearing from +x in `eye.starts`, and its half-angle in `eye.ends`."""
    series = eye.half_angle_series
    half_angle_series = series[0], series[1], series[2], series[3], series[4]
    for disc in range(discs):
        nearness = load(eye.nearness, disc)
        bearing = truncated(_odd_series(load(eye.tangents, disc), _ATAN_SERIES) * (2 * eye.ticks_per_radian))
        store(eye.starts, disc, where(nearness < 0.0, eye.turn // 2 - bearing, bearing))
        store(eye.ends, disc, truncated(_odd_series(magnitude(nearness), half_angle_series) + 0.5))


@inlined
def _odd_series(value: Lanes, series: tuple[float, ...]) -> Lanes:
    square = value * value
    total = multiply_add(square, series[-1], series[-2])
    for term in range(len(series) - 3, -1, -1):
        total = multiply_add(total, square, series[term])
    return total * value


@inlined
def _to_arcs(eye: Eye, discs: int, trim: int) -> Lanes:
    """Store arcs cut off at straight ahead, and return how far past it they reached."""
    heading, turn, overhang = load(eye.headings, 0), eye.turn, filled(0)
    for disc in range(discs):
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
