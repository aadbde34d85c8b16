"""Turns arcs into sensor bits.

Arcs are trimmed by their error bound, so their union lies inside the true one and a sensor that it lights is truly
lit. The true union can exceed it only at the two ends of each gap, by twice that bound. A dark sensor that so much
more would light is in doubt, and is read again exactly: about one reading in 10,000 in the default flock.
"""

import numpy as np

from foreflock.jit import inlined, routine
from foreflock.retina.arcs import arc_error_ticks, project, sensor_bits
from foreflock.retina.exact import reads_one
from foreflock.retina.eye import TILE, Eye
from foreflock.simd import filled, greater, lesser, load, store, where, within

NOBODY = -1
CROWD = 4 * TILE
"""With more discs than this, it pays to have the nearest first."""
_GROWTH = 3


@inlined
def look(eye: Eye, discs: int, lanes: int, first_own_disc: int) -> None:
    """Fill `eye.bits` for the first `lanes` viewpoints.

    Lane k does not see disc `first_own_disc + k`, which is its own body, unless that is `NOBODY`.

    A lit sensor stays lit whatever else is added. So a crowd is taken in growing portions, and each pass sorts only
    the arcs that could still matter. This keeps the cost from growing faster than the crowd.
    """
    _clear(eye)
    portion, always = discs if discs <= CROWD else 2 * TILE, discs
    while True:
        arcs, too_near = project(eye, portion, arc_error_ticks(eye), always)
        _sweep(eye, arcs, (1 << eye.sensor_shift) // 2)
        _pack(eye, arcs)
        if portion == discs or _all_lit(eye, lanes):
            break
        portion, always = portion * _GROWTH if portion * _GROWTH * 2 < discs else discs, 0
    crowded = too_near > (0 if first_own_disc == NOBODY else 1)
    store(eye.doubts, 0, where(crowded, 0, load(eye.doubts, 0)))
    store(eye.doubts, 1, where(crowded, eye.sensors - 1, load(eye.doubts, 1)))
    for lane in range(lanes):
        if eye.doubts[0, lane] <= eye.doubts[1, lane]:
            _settle_doubts(eye, discs, lane, NOBODY if first_own_disc == NOBODY else first_own_disc + lane)


@inlined
def outline(eye: Eye, discs: int) -> int:
    """Leave sorted arcs with the discs' whole union in `eye.starts` and `eye.ends`, and return their number.

    In a crowd, arcs that lie within sensors which the nearest discs cover completely are left out.
    """
    _clear(eye)
    nearest = discs if discs <= 4 * CROWD else 2 * CROWD
    portion = nearest
    while True:
        arcs, _ = project(eye, portion, 0, nearest)
        if portion == discs:
            return arcs
        _sweep(eye, arcs, (1 << eye.sensor_shift) - 1)
        _pack(eye, arcs)
        portion = discs


@inlined
def _clear(eye: Eye) -> None:
    for word in range(len(eye.bits)):
        store(eye.bits, word, filled(0))


@inlined
def _all_lit(eye: Eye, lanes: int) -> bool:
    dark = 0
    for lane in range(lanes):
        for word in range(len(eye.bits)):
            dark |= ~eye.bits[word, lane] & (1 << min(32, eye.sensors - 32 * word)) - 1
    return dark == 0


@inlined
def _sweep(eye: Eye, arcs: int, enough: int) -> None:
    """Replace each arc by the range of sensors of which more than `enough` is covered once it is added.

    The range of sensors that are in doubt goes to `eye.doubts`.
    """
    shift, width = eye.sensor_shift, 1 << eye.sensor_shift
    gap_error = 4 * arc_error_ticks(eye)
    reached, sensor, covered, margin = filled(0), filled(0), filled(0), filled(gap_error)
    first_doubt, last_doubt = filled(eye.sensors), filled(-1)
    for arc in range(arcs):
        start, end = greater(load(eye.starts, arc), reached), load(eye.ends, arc)
        first, last = start >> shift, end >> shift
        continues, stays = first == sensor, first == last
        in_first = where(continues, covered, 0) + (lesser(end, (start | (width - 1)) + 1) - start)
        first_margin = where(continues, margin, gap_error) + gap_error
        covered = where(stays, in_first, end & (width - 1))
        margin = where(stays, first_margin, gap_error)
        doubtful = within(enough - in_first, first_margin) | within(enough - covered, margin)
        first_doubt = where(doubtful, lesser(first_doubt, first), first_doubt)
        last_doubt = where(doubtful, last, last_doubt)
        store(eye.starts, arc, where(in_first > enough, first, first + 1))
        store(eye.ends, arc, where(covered > enough, last + 1, last))
        reached, sensor = end, last
    store(eye.doubts, 0, first_doubt)
    store(eye.doubts, 1, lesser(last_doubt, eye.sensors - 1))


@inlined
def _pack(eye: Eye, ranges: int) -> None:
    for word in range(len(eye.bits)):
        bits = load(eye.bits, word)
        for lit in range(ranges):
            bits |= sensor_bits(load(eye.starts, lit), load(eye.ends, lit), word)
        store(eye.bits, word, bits)


@routine
def _settle_doubts(eye: Eye, discs: int, lane: int, own_disc: int) -> None:
    for sensor in range(eye.doubts[0, lane], eye.doubts[1, lane] + 1):
        if not is_lit(eye, lane, sensor) and reads_one(eye, discs, lane, sensor, own_disc):
            eye.bits[sensor // 32, lane] |= np.int32(1 << sensor % 32)


@inlined
def is_lit(eye: Eye, lane: int, sensor: int) -> bool:
    return bool(eye.bits[sensor >> 5, lane] >> (sensor & 31) & 1)
