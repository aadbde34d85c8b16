"""Finds the sensors that sorted arcs light.

Each lane is swept twice at once: with every arc a tick shorter at both ends, and a tick longer. The truth lies between.
"""

from foreflock.arrays import Array
from foreflock.jit import inlined, routine
from foreflock.jit.simd import (
    Pairs,
    excess,
    filled,
    firsts,
    greater,
    joined,
    load,
    ones_from,
    paired,
    seconds,
    store,
)
from foreflock.retina.eye import WORD


@routine
def sweep(arcs: Array, count: int, sensors: int, shift: int, enough: int, ranges: Array, bits: Array) -> None:
    """Set the `bits` of sensors of which one or more arcs cover more than `enough` ticks.

    What earlier arcs cover of a sensor is slid up against the next arc, so that the two light sensors as one would.
    Each arc must wait for the one before, and three words can be filled in that time. `ranges` is for any others.

    Nothing overflows: arcs end before 1.17 turns, and a start that is past a turn slides back to its sensor's edge.
    """
    width, trim = 1 << shift, paired(filled(1), -1)
    overhang = excess(load(arcs, count - 1), sensors << shift)
    arc = greater(overhang & paired(filled(0), -1), 1)  # First, what reaches past a whole turn.
    reached = packed = first = second = third = paired(filled(0), 0)
    for row in range(count + 1):
        start = greater(firsts(arc) + trim, reached)
        reached = greater(seconds(arc) - trim, start)
        start -= excess(packed, start & -width)
        packed = reached - excess(start, reached & -width)  # Where the last sensor's cover would end, if slid back.
        low, high = (start + enough) >> shift, (packed + (width - 1 - enough)) >> shift
        first |= ones_from(low, 0) & ~ones_from(high, 0)
        second |= ones_from(low, WORD) & ~ones_from(high, WORD)
        third |= ones_from(low, 2 * WORD) & ~ones_from(high, 2 * WORD)
        if sensors > 3 * WORD:
            store(ranges, 2 * row, low)
            store(ranges, 2 * row + 1, high)
        arc = load(arcs, row)
    for word, lit in enumerate((first, second, third)):
        store(bits, word, load(bits, word) | joined(lit) & real_sensors(sensors, word))
    for word in range(3, (sensors + WORD - 1) // WORD):
        lit = load(bits, word)
        for row in range(count + 1):
            lit |= sensor_bits(load(ranges, 2 * row), load(ranges, 2 * row + 1), word)
        store(bits, word, lit & real_sensors(sensors, word))


@inlined
def sensor_bits(low: Pairs, high: Pairs, word: int) -> Pairs:
    """One word of a retina in which the sensors from `low` up to `high` are set."""
    return joined(ones_from(excess(low, WORD * word), 0) & ~ones_from(excess(high, WORD * word), 0))


@inlined
def real_sensors(sensors: int, word: int) -> int:
    """The bits of a word that stand for sensors."""
    return (1 << max(0, min(WORD, sensors - WORD * word))) - 1
