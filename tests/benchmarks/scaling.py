"""One decision, as the mean over 50 robots. A pair is one node of the merged graph and one other robot."""

import math

import numpy as np
from numba import njit

from foreflock import Params
from foreflock.cli.console import print_table
from foreflock.jit.simd import LANES, aligned_rows, load, multiply_add, store
from foreflock.search.batch import BatchSearch
from foreflock.search.graph import future_graph
from tests.benchmarks.common import seconds
from tests.swarms import FLOCK, scattered

OPERATIONS_A_PAIR = 81
"""Vector operations in the source for each arc at N=50: 29 to project it, 19 to sort it, and 33 to read sensors."""


@njit
def _multiply_adds(rows, rounds):
    a, b, c, d, e = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3), load(rows, 4)
    f, g, h, i, j, k = load(rows, 5), load(rows, 6), load(rows, 7), load(rows, 8), load(rows, 9), load(rows, 10)
    for _ in range(rounds):
        a, b, c, d = multiply_add(a, k, k), multiply_add(b, k, k), multiply_add(c, k, k), multiply_add(d, k, k)
        e, f, g, h = multiply_add(e, k, k), multiply_add(f, k, k), multiply_add(g, k, k), multiply_add(h, k, k)
        i, j = multiply_add(i, k, k), multiply_add(j, k, k)
    store(rows, 0, a + b + c + d + e + f + g + h + i + j)


def main():
    rows = []
    for measure in ("distinct", "continuous"):
        for agents, tau in [(50, 4), (50, 5), (50, 6), (500, 4), (500, 5), (5000, 4)]:
            # Larger swarms are scattered at the density of the flock.
            state = FLOCK if agents == 50 else scattered(0, agents, 75 * math.sqrt(agents / 50), sigma=0.2)
            batch = BatchSearch(Params(tau=tau, measure=measure), agents, np.arange(50))
            each_s = (
                seconds(lambda batch=batch, state=state: batch.decide(state, 0, 0), 1, 20 if agents == 50 else 3) / 50
            )
            pairs = (len(future_graph(tau, 10, 2, 15).poses) - 1) * (agents - 1)
            rows.append((measure, agents, tau, each_s * 1e6, each_s * 1e9 / pairs))
    print_table(["measure", "robots", "τ", "µs a decision", "ns a pair"], rows)
    operands = aligned_rows(11, np.float32)
    lane_ns = seconds(lambda: _multiply_adds(operands, 1_000_000), 1) * 1e9 / (10_000_000 * LANES)
    print(
        f"\nAt this processor's peak rate of vector multiply-adds, a pair's {OPERATIONS_A_PAIR} operations take ",
        end="",
    )
    print(f"{OPERATIONS_A_PAIR * lane_ns:.2f} ns.")
