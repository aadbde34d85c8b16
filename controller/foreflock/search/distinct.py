"""The `distinct` measure: how many different retinas each first move can reach."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.jit import inlined
from foreflock.jit.simd import LANES
from foreflock.model.moves import MOVE_COUNT
from foreflock.retina.eye import WORD, Eye

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_BIT_TO_BYTE = sum(1 << 7 * move for move in range(MOVE_COUNT))
_LOW_BITS = sum(1 << 8 * move for move in range(MOVE_COUNT))
"""Multiplying by the first and masking by the second moves bit k of a set of moves to the bottom of byte k."""


class RetinaSet(NamedTuple):
    """An open-addressed hash set of whole retinas, each with the first moves that reach it."""

    reached_by: Array
    """uint8 `[slots]`: a bit for each first move, and 0 in an empty slot."""
    retinas: Array
    """uint64 `[slots, words / 4]`."""
    counts: Array
    """`[5]`: how many retinas each first move reaches."""
    newcomers: Array
    homes: Array
    """Scratch, for each lane: its retina as `retinas` would hold it, and the first slot to try."""


def make_retina_set(nodes: int, eye: Eye) -> RetinaSet:
    slots = 4 << nodes.bit_length()
    retinas = np.zeros((slots, math.ceil(eye.words / 4)), np.uint64)
    scratch = np.zeros((LANES, retinas.shape[1]), np.uint64), np.zeros(LANES, np.uint64)
    return RetinaSet(np.zeros(slots, np.uint8), retinas, np.zeros(MOVE_COUNT, np.int64), *scratch)


@inlined
def forget_retinas(seen: RetinaSet) -> None:
    seen.reached_by[:] = 0
    seen.counts[:] = 0


@inlined
def add_retinas(seen: RetinaSet, bits: Array, nodes: Array, reached_by: Array) -> None:
    """Add the retina of a node from each lane. Whether one is new cannot be foreseen, so no branch depends on it."""
    for lane in range(len(nodes)):
        _hash(seen, bits, np.uint64(lane))
    gains = np.int64(0)  # A byte for each first move.
    for lane in range(len(nodes)):
        slot = _slot_for(seen, np.uint64(lane))
        first_moves = reached_by[nodes[lane]]
        gains += np.int64(first_moves & ~seen.reached_by[slot]) * _BIT_TO_BYTE & _LOW_BITS
        seen.reached_by[slot] |= first_moves
    for move in range(MOVE_COUNT):
        seen.counts[move] += gains >> 8 * move & 0xFF


@inlined
def _hash(seen: RetinaSet, bits: Array, lane: np.uint64) -> None:
    """Apart from the probing, in which each lane has to wait for the one before."""
    seen.newcomers[lane, 0] = first = _part(bits, 0, lane)
    digest = first * _GOLDEN
    for part in range(1, seen.retinas.shape[1]):
        seen.newcomers[lane, part] = value = _part(bits, part, lane)
        digest = ((digest ^ digest >> _HALF) + value) * _GOLDEN
    seen.homes[lane] = (digest >> _HALF) * np.uint64(len(seen.reached_by)) >> _HALF


@inlined
def _slot_for(seen: RetinaSet, lane: np.uint64) -> np.uint64:
    """The slot that holds a lane's retina, or now does."""
    parts, slot, first = seen.retinas.shape[1], np.uint64(seen.homes[lane]), seen.newcomers[lane, 0]
    while True:
        difference = seen.retinas[slot, 0] ^ first
        for part in range(1, parts):
            difference |= seen.retinas[slot, part] ^ seen.newcomers[lane, part]
        if not min(difference, np.uint64(seen.reached_by[slot])):  # The same retina, or an empty slot.
            break
        slot = (slot + np.uint64(1)) & np.uint64(len(seen.reached_by) - 1)
    seen.retinas[slot, 0] = first
    for part in range(1, parts):
        seen.retinas[slot, part] = seen.newcomers[lane, part]
    return slot


@inlined
def _part(bits: Array, part: int, lane: np.uint64) -> np.uint64:
    """Four words as one number."""
    value = np.uint64(0)
    for word in range(4):
        value |= np.uint64(bits[np.uint64(4 * part + word), lane]) << np.uint64(WORD * word)
    return value
