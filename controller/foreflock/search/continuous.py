"""The `continuous` measure: (1/πn) ∫ S(n − S) dθ, where S(θ) of a first move's n futures are blocked at bearing θ.

The integrand is the same if S counts the futures that are clear instead. So the two ends of every gap between arcs are
collected, sorted by bearing, and swept once with a vector lane for each first move.
"""

from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.errors import InputError
from foreflock.jit import inlined, routine
from foreflock.jit.simd import LANES, aligned_rows, as_bits, load, lowest_bit, store
from foreflock.model.moves import MOVE_COUNT
from foreflock.retina.outline import TURN, Outline, make_outline
from foreflock.retina.sorting import merge_exchange
from foreflock.search.graph import FutureGraph

_MOST_BYTES = 8e9
_USUAL_ENDS_A_NODE = 40
_DIGIT_BITS = 11
_DIGITS = 1 << _DIGIT_BITS
_DIGIT_MASK = np.uint64((1 << _DIGIT_BITS) - 1)
_ONE = np.uint64(1)
_BEARING = np.uint64(32)
# Bearings have 30 bits. A radix sort orders the top 22, and the few ends that share those are sorted afterwards.
_LOW_DIGIT = np.uint64(62 - 2 * _DIGIT_BITS)
_HIGH_DIGIT = np.uint64(62 - _DIGIT_BITS)
_BEARINGS = 0xAAAA
"""The lanes that hold bearings, when ends are read as pairs of int32."""
_TERMS_IN_FLOAT32 = 512
_SIGNS = np.array([1, -1], np.float32)
_TOTAL = 0
_SUM = 1


class Gaps(NamedTuple):
    outline: Outline
    paths: Array
    """float32 `[nodes, LANES]`: the surviving move sequences from each first move to each node."""
    sums: Array
    """float32 `[2, LANES]`: n for each first move, and scratch."""
    ends: Array
    """uint64 `[2, capacity]`, the second for sorting: bearing << 32 | node << 1 | whether the gap closes there."""
    filled: Array
    """`[1]`: how many ends there are."""
    places: Array
    """`[2, digits]`, for the radix sort."""


def make_gaps(nodes: int, discs: int) -> Gaps:
    capacity = 2 * (discs + 3) * nodes  # Pages that are never reached cost nothing.
    if 16 * capacity > _MOST_BYTES:
        raise InputError("the continuous measure would need over 8 GB for this many robots at this tau; lower either")
    ends = np.zeros((2, capacity), np.uint64)
    places = np.zeros((2, _DIGITS), np.uint32)
    ends[:, : _USUAL_ENDS_A_NODE * nodes] = 0  # First touches are slow, and would upset a time budget.
    paths = aligned_rows(nodes, np.float32)
    sums = aligned_rows(2, np.float32)
    return Gaps(make_outline(discs), paths, sums, ends, np.zeros(1, np.int64), places)


@inlined
def forget_gaps(gaps: Gaps) -> None:
    gaps.filled[0] = 0
    gaps.sums[:] = 0


@routine
def count_paths(gaps: Gaps, graph: FutureGraph, blocked: Array, reached_by: Array, first: int, stop: int) -> None:
    gaps.paths[first:stop] = 0
    for edge in range(graph.first_edge[first], graph.first_edge[stop]):
        parent, child = graph.parents[edge], graph.children[edge]
        if blocked[edge] or not reached_by[child]:
            continue
        if parent:
            store(gaps.paths, child, load(gaps.paths, child) + load(gaps.paths, parent))
        else:
            gaps.paths[child, graph.moves[edge]] = 1
    for node in range(first, stop):
        store(gaps.sums, _TOTAL, load(gaps.sums, _TOTAL) + load(gaps.paths, node))


@routine
def add_gaps(gaps: Gaps, arcs: int, nodes: Array) -> None:
    """Every candidate is written, and only a real gap moves the count on, so there is no branch to mispredict."""
    outline, ends, count = gaps.outline, gaps.ends[0], np.uint64(gaps.filled[0])
    for lane, node in enumerate(nodes):
        opens = np.uint64(node) << _ONE
        reached = np.uint64(outline.ends[0, lane])
        for arc in range(1, arcs + 1):
            start = np.uint64(outline.starts[arc, lane])
            ends[count] = reached << _BEARING | opens
            ends[count + _ONE] = start << _BEARING | opens | _ONE
            count += np.uint64(start > reached) << _ONE
            reached = np.uint64(outline.ends[arc, lane])
    gaps.filled[0] = count


@routine
def integrate(gaps: Gaps, scores: Floats) -> None:
    ends = gaps.ends[0][: gaps.filled[0]]
    futures = load(gaps.sums, _TOTAL)
    _sort(ends, gaps.ends[1], gaps.places)
    _sort_ties(gaps.ends[0], len(ends))
    scores[:] = 0
    clear, previous = futures * 0, np.int64(0)
    for first in range(0, len(ends), _TERMS_IN_FLOAT32):
        area = futures * 0
        for end in ends[first : first + _TERMS_IN_FLOAT32]:
            bearing = np.int64(end >> _BEARING)
            node = np.uint32(end) >> 1
            closes = np.int64(end) & 1
            area += clear * (futures - clear) * np.float32(bearing - previous)
            clear = clear + load(gaps.paths, node) * _SIGNS[closes]
            previous = bearing
        store(gaps.sums, _SUM, area)
        for move in range(MOVE_COUNT):
            scores[move] += gaps.sums[_SUM, move]
    for move in range(MOVE_COUNT):
        scores[move] = max(scores[move], 0.0) * 2 / TURN / max(gaps.sums[_TOTAL, move], 1)


@inlined
def _sort_ties(ends: Array, count: int) -> None:
    """Look for an end that lies before its predecessor, and sort all that the radix sort could not tell from it."""
    halves, first = ends.view(np.int32), 0
    while first < count - 1:
        falling = as_bits(load(halves, 2 * first + 2) < load(halves, 2 * first), 2 * (count - 1 - first)) & _BEARINGS
        if not falling:
            first += LANES // 2
            continue
        start = stop = first + lowest_bit(falling) // 2
        digits = ends[start] >> _LOW_DIGIT
        while start and ends[start - 1] >> _LOW_DIGIT == digits:
            start -= 1
        while stop < count and ends[stop] >> _LOW_DIGIT == digits:
            stop += 1
        _sort_exactly(ends[start:stop], stop - start)
        first = stop


@inlined
def _order(ends: Array, low: int, high: int) -> None:
    ends[low], ends[high] = min(ends[low], ends[high]), max(ends[low], ends[high])


_sort_exactly = merge_exchange(_order)


@inlined
def _sort(ends: Array, spare: Array, places: Array) -> None:
    """A stable radix sort, in two passes."""
    places[:] = 0
    for end in ends:
        places[0, end >> _LOW_DIGIT & _DIGIT_MASK] += 1
        places[1, end >> _HIGH_DIGIT & _DIGIT_MASK] += 1
    low, high = np.uint32(0), np.uint32(0)
    for digit in range(_DIGITS):
        places[0, digit], low = low, np.uint32(low + places[0, digit])
        places[1, digit], high = high, np.uint32(high + places[1, digit])
    _deal(ends, spare, places[0], _LOW_DIGIT)
    _deal(spare[: len(ends)], ends, places[1], _HIGH_DIGIT)


@inlined
def _deal(source: Array, target: Array, places: Array, shift: np.uint64) -> None:
    for end in source:
        digit = end >> shift & _DIGIT_MASK
        place = places[digit]
        target[place], places[digit] = end, place + 1
