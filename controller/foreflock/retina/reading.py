"""Turns arcs into sensor bits.

Arcs are trimmed by their error bound, so their union lies inside the true one and a sensor that it lights is truly
lit. The true union can exceed it only at the two ends of each gap, by twice that bound. A dark sensor that so much
more would light is in doubt, and is read again exactly: about one reading in 10,000 in the default flock.
"""

import numpy as np

from foreflock.jit import inlined, routine
from foreflock.retina.arcs import arc_error_ticks, project
from foreflock.retina.exact import reads_one
from foreflock.retina.eye import Eye
from foreflock.simd import filled, greater, lesser, load, ones_from, store, where, within

NOBODY = -1


@routine
def look(eye: Eye, discs: int, lanes: int, first_own_disc: int) -> None:
    """Fill `eye.bits` for the first `lanes` viewpoints.

    Lane k does not see disc `first_own_disc + k`, which is its own body, unless that is `NOBODY`.
    """
    arcs, too_near = project(eye, discs, arc_error_ticks(eye))
    _sweep(eye, arcs)
    _pack(eye, arcs)
    crowded = too_near > (0 if first_own_disc == NOBODY else 1)
    store(eye.doubts, 0, where(crowded, 0, load(eye.doubts, 0)))
    store(eye.doubts, 1, where(crowded, eye.sensors - 1, load(eye.doubts, 1)))
    for lane in range(lanes):
        if eye.doubts[0, lane] <= eye.doubts[1, lane]:
            _settle_doubts(eye, discs, lane, NOBODY if first_own_disc == NOBODY else first_own_disc + lane)


@routine
def _sweep(eye: Eye, arcs: int) -> None:
    """Replace each arc by the range of sensors that are lit once it has been added, and note the doubts."""
    shift, width = eye.sensor_shift, 1 << eye.sensor_shift
    half, gap_error = width // 2, 4 * arc_error_ticks(eye)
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
        doubtful = within(half - in_first, first_margin) | within(half - covered, margin)
        first_doubt = where(doubtful, lesser(first_doubt, first), first_doubt)
        last_doubt = where(doubtful, last, last_doubt)
        store(eye.starts, arc, where(in_first > half, first, first + 1))
        store(eye.ends, arc, where(covered > half, last + 1, last))
        reached, sensor = end, last
    store(eye.doubts, 0, first_doubt)
    store(eye.doubts, 1, lesser(last_doubt, eye.sensors - 1))


@routine
def _pack(eye: Eye, ranges: int) -> None:
    for word in range(len(eye.bits)):
        bits = filled(0)
        for lit in range(ranges):
            low, high = greater(load(eye.starts, lit) - 32 * word, 0), greater(load(eye.ends, lit) - 32 * word, 0)
            bits |= ones_from(low) & ~ones_from(high)
        store(eye.bits, word, bits)


@routine
def _settle_doubts(eye: Eye, discs: int, lane: int, own_disc: int) -> None:
    for sensor in range(eye.doubts[0, lane], eye.doubts[1, lane] + 1):
        if not is_lit(eye, lane, sensor) and reads_one(eye, discs, lane, sensor, own_disc):
            eye.bits[sensor // 32, lane] |= np.int32(1 << sensor % 32)


@inlined
def is_lit(eye: Eye, lane: int, sensor: int) -> bool:
    return bool(eye.bits[sensor >> 5, lane] >> (sensor & 31) & 1)
