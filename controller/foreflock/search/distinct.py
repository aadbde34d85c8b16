"""The `distinct` measure: how many different retinas each first move can reach."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.jit import inlined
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


def make_retina_set(nodes: int, eye: Eye) -> RetinaSet:
    slots = 4 << nodes.bit_length()
    retinas = np.zeros((slots, math.ceil(eye.words / 4)), np.uint64)
    return RetinaSet(np.zeros(slots, np.uint8), retinas, np.zeros(MOVE_COUNT, np.int64))


@inlined
def forget_retinas(seen: RetinaSet) -> None:
    seen.reached_by[:] = 0
    seen.counts[:] = 0


@inlined
def add_retinas(seen: RetinaSet, bits: Array, nodes: Array, reached_by: Array) -> None:
    """Add the retina of a node from each lane. Whether one is new cannot be foreseen, so no branch depends on it."""
    gains = np.int64(0)  # A byte for each first move.
    for lane in range(len(nodes)):
        slot = _slot_for(seen, bits, lane)
        first_moves = reached_by[nodes[lane]]
        gains += np.int64(first_moves & ~seen.reached_by[slot]) * _BIT_TO_BYTE & _LOW_BITS
        seen.reached_by[slot] |= first_moves
    for move in range(MOVE_COUNT):
        seen.counts[move] += gains >> 8 * move & 0xFF


@inlined
def _slot_for(seen: RetinaSet, bits: Array, lane: int) -> np.uint64:
    """The slot that holds a lane's retina, or now does."""
    parts = seen.retinas.shape[1]
    first = _part(bits, 0, lane)
    slots = np.uint64(len(seen.reached_by))
    digest = first * _GOLDEN
    for part in range(1, parts):
        digest = ((digest ^ digest >> _HALF) + _part(bits, part, lane)) * _GOLDEN
    slot = (digest >> _HALF) * slots >> _HALF
    while True:
        difference = seen.retinas[slot, 0] ^ first
        for part in range(1, parts):
            difference |= seen.retinas[slot, part] ^ _part(bits, part, lane)
        if not min(difference, np.uint64(seen.reached_by[slot])):  # The same retina, or an empty slot.
            break
        slot = (slot + np.uint64(1)) & (slots - np.uint64(1))
    seen.retinas[slot, 0] = first
    for part in range(1, parts):
        seen.retinas[slot, part] = _part(bits, part, lane)
    return slot


@inlined
def _part(bits: Array, part: int, lane: int) -> np.uint64:
    """Four words as one number."""
    value = np.uint64(0)
    for word in range(4):
        value |= np.uint64(bits[np.uint64(4 * part + word), np.uint64(lane)]) << np.uint64(WORD * word)
    return value
