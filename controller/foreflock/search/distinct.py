"""The `distinct` measure: how many different retinas each first move can reach."""

from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined, routine
from foreflock.model import MOVES
from foreflock.retina.eye import Eye

_MOVE_COUNT = len(MOVES)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class RetinaSet(NamedTuple):
    """An open-addressed hash set of whole retinas, each with the first moves that reach it."""

    reached_by: Array
    """uint8 `[slots]`: a bit for each first move, and 0 in an empty slot."""
    retinas: Array
    """int32 `[slots, words]`."""
    counts: Array
    """`[32]`: how many retinas each set of first moves was the first to reach."""


def make_retina_set(nodes: int, eye: Eye) -> RetinaSet:
    slots = 4 << nodes.bit_length()
    return RetinaSet(np.zeros(slots, np.uint8), np.zeros((slots, len(eye.bits)), np.int32), np.zeros(32, np.int64))


@inlined
def forget_retinas(seen: RetinaSet) -> None:
    seen.reached_by[:] = 0
    seen.counts[:] = 0


@inlined
def add_retina(seen: RetinaSet, bits: Array, lane: int, first_moves: int) -> None:
    digest = np.uint64(0)
    for word in range(len(bits)):
        digest = (digest + np.uint64(np.uint32(bits[word, lane]))) * _GOLDEN
        digest ^= digest >> np.uint64(32)
    last_slot = np.uint64(len(seen.reached_by) - 1)
    slot = digest & last_slot
    while seen.reached_by[slot] and not _holds(seen, slot, bits, lane):
        slot = (slot + np.uint64(1)) & last_slot
    for word in range(len(bits)):
        seen.retinas[slot, word] = bits[word, lane]
    seen.counts[first_moves & ~seen.reached_by[slot]] += 1
    seen.reached_by[slot] |= first_moves


@inlined
def _holds(seen: RetinaSet, slot: np.uint64, bits: Array, lane: int) -> bool:
    same = True
    for word in range(len(bits)):
        same &= seen.retinas[slot, word] == bits[word, lane]
    return same


@routine
def count_retinas(seen: RetinaSet, scores: Floats) -> None:
    for move in range(_MOVE_COUNT):
        total = 0
        for first_moves in range(len(seen.counts)):
            total += seen.counts[first_moves] * (first_moves >> move & 1)
        scores[move] = total
