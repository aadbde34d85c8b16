"""Reads the retinas of `LANES` viewpoints.

The sweep gives the sensors that are surely lit and those that may be. A sensor on which they differ is read exactly.
"""

import numpy as np

from foreflock.jit import inlined
from foreflock.jit.simd import LANES, as_bits, filled, firsts, load, lowest_bit, paired, second_is_set, store, where
from foreflock.retina.arcs import keep_open_arcs, project
from foreflock.retina.exact import reads_one
from foreflock.retina.eye import TILE, WORD, Eye
from foreflock.retina.sorting import RUN, sort_rows
from foreflock.retina.sweep import real_sensors, sweep

NOBODY = -1
CROWD = 4 * TILE
"""With more discs than this, it pays to have the nearest first."""
_GROWTH = 3


@inlined
def look(eye: Eye, discs: int, lanes: int, first_own_disc: int) -> None:
    """Read the retinas of the first `lanes` viewpoints into the firsts of `eye.bits`.

    Lane k does not see disc `first_own_disc + k`, which is its own body, unless that is `NOBODY`. A lane with any
    other disc too near is read exactly throughout.

    A lit sensor stays lit whatever else is added. So a crowd is taken in growing portions, and each pass sorts only
    the arcs that could still matter. This keeps the cost from growing faster than the crowd.
    """
    portion, culls = discs if discs <= CROWD else 2 * TILE, False
    darken(eye)
    while True:
        too_near = project(eye, portion)
        light(eye, keep_open_arcs(eye, 0, portion) if culls else portion, 1 << eye.sensor_shift - 1)
        if portion == discs or _all_lit(eye, lanes):
            break
        portion, culls = portion * _GROWTH if portion * _GROWTH * 2 < discs else discs, True
    crowded = paired(0, where(too_near > (0 if first_own_disc == NOBODY else 1), -1, 0))
    for word in range(eye.words):
        bits = load(eye.bits, word) | crowded & real_sensors(eye.sensors, word)
        store(eye.bits, word, bits)
        doubters = as_bits(second_is_set(bits & ~firsts(bits)), lanes)
        while doubters:
            lane, doubters = lowest_bit(doubters), doubters & doubters - 1
            _settle_doubts(eye, discs, lane, word, NOBODY if first_own_disc == NOBODY else first_own_disc + lane)


@inlined
def darken(eye: Eye) -> None:
    for word in range(eye.words):
        store(eye.bits, word, paired(filled(0), 0))


@inlined
def light(eye: Eye, arcs: int, enough: int) -> None:
    """Set the sensors of which the first arcs cover more than `enough` ticks."""
    runs = (arcs + RUN - 1) // RUN
    for padding in range(arcs, runs * RUN):
        store(eye.arcs, padding, paired(filled(-1), -1))
    sort_rows(eye.arcs, runs)  # Starts and ends are sorted separately, which keeps the union the same.
    if arcs:
        sweep(eye.arcs, arcs, eye.sensors, eye.sensor_shift, enough, eye.ranges, eye.bits)


@inlined
def _all_lit(eye: Eye, lanes: int) -> bool:
    dark = 0
    for word in range(eye.words):
        dark |= as_bits(second_is_set(~firsts(load(eye.bits, word)) & real_sensors(eye.sensors, word)), lanes)
    return dark == 0


@inlined
def _settle_doubts(eye: Eye, discs: int, lane: int, word: int, own_disc: int) -> None:
    doubts = np.int64(eye.bits[word, LANES + lane] & ~eye.bits[word, lane])
    while doubts:
        bit, doubts = lowest_bit(doubts), doubts & doubts - 1
        lit = reads_one(eye.scene, eye.axes, eye.spans, discs, lane, WORD * word + bit, own_disc)
        eye.bits[word, lane] |= lit << bit


@inlined
def is_lit(eye: Eye, lane: int, sensor: int) -> bool:
    return bool(eye.bits[sensor // WORD, lane] >> sensor % WORD & 1)
