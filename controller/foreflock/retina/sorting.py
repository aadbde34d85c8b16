"""Sorts every lane of `[rows, LANES]` at once, without a branch that depends on the data.

Runs of `RUN` rows are sorted in registers. Any sorting network still sorts when each wire carries a sorted run and
each comparator merges two runs, so Batcher's merge exchange (Knuth's algorithm 5.2.2M) does the rest.
"""

from collections.abc import Callable, Sequence

from foreflock.arrays import Array
from foreflock.jit import inlined, routine
from foreflock.jit.simd.networks import comparator_network

RUN = 10
"""Two runs fit in the 32 vector registers of AVX-512, and five hold the arcs of the default swarm."""


def _merging(first: Sequence[int], second: Sequence[int]) -> tuple[list[tuple[int, int]], list[int]]:
    """Batcher's odd-even merge of two sorted lists of wires: its comparators, and the wires in sorted order."""
    if not first or not second:
        return [], [*first, *second]
    if len(first) == len(second) == 1:
        low, high = sorted((first[0], second[0]))
        return [(low, high)], [low, high]
    even_pairs, evens = _merging(first[::2], second[::2])
    odd_pairs, odds = _merging(first[1::2], second[1::2])
    last_pairs = [(min(pair), max(pair)) for pair in zip(odds, evens[1:], strict=False)]
    order = [evens[0], *(wire for pair in last_pairs for wire in pair)]
    return even_pairs + odd_pairs + last_pairs, order + odds[len(last_pairs) :] + evens[len(last_pairs) + 1 :]


def _sorting(wires: range) -> list[tuple[int, int]]:
    if len(wires) == 1:
        return []
    first, second = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    return _sorting(first) + _sorting(second) + _merging(first, second)[0]


_sort_run = comparator_network("sort_run", _sorting(range(RUN)), RUN)
_merge_runs = comparator_network("merge_runs", _merging(range(RUN), range(RUN, 2 * RUN))[0], RUN)


def merge_exchange(order: Callable[[Array, int, int], None]) -> Callable[[Array, int], None]:
    """A sort of the first `count` wires of an array, given a way to put two of them in order."""

    @inlined
    def sort(wires: Array, count: int) -> None:
        top = 1
        while 2 * top < count:
            top *= 2
        bit = top
        while bit:
            span, side, distance = top, 0, bit
            while distance:
                for wire in range(count - distance):
                    if wire & bit == side:
                        order(wires, wire, wire + distance)
                span, side, distance = span // 2, bit, span - bit
            bit //= 2

    return sort


@inlined
def _order_runs(rows: Array, low: int, high: int) -> None:
    _merge_runs(rows, low * RUN, high * RUN)


_sort_runs = merge_exchange(_order_runs)


@routine
def sort_rows(rows: Array, runs: int) -> None:
    """Sort the first `runs * RUN` rows in place."""
    for run in range(runs):
        _sort_run(rows, run * RUN, 0)
    _sort_runs(rows, runs)
