"""CPU time of a decision as a share of its budget, with τ=8."""

from time import thread_time

import numpy as np

from foreflock import Params
from foreflock.cli.console import print_table
from foreflock.search.predictors import Key
from foreflock.search.tree import Search
from tests.swarms import FLOCK, scattered

CASES = [
    ("distinct", FLOCK, (1, 10, 100)),
    ("distinct", scattered(0, 500, 250), (1, 10, 100)),
    ("distinct", scattered(0, 5000, 800), (1, 10, 100)),
    ("continuous", FLOCK, (1, 10, 100)),
    ("continuous", scattered(0, 500, 250), (1, 10, 100)),
]


def main():
    rows = []
    for measure, state, budgets in CASES:
        search = Search(Params(tau=8, measure=measure))
        search.decide(state, 0, Key(), 1)  # Its memory grows to fit the swarm.
        for budget_ms in budgets:
            shares, depths = [], []
            for trial in range(max(50, 2000 // budget_ms)):
                started = thread_time()
                depths.append(search.decide(state, trial % len(state), Key(), budget_ms).depth)
                shares.append((thread_time() - started) * 1000 / budget_ms)
            within = float(np.mean(np.array(shares) <= 1.2))
            rows.append((measure, len(state), budget_ms, np.mean(depths), np.percentile(shares, 99), within))
    print_table(["measure", "robots", "budget (ms)", "mean depth", "99th percentile", "share within 1.2"], rows)
