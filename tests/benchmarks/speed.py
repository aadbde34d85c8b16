"""Whole runs of 50 robots at τ=4: medians of rounds, each with its own timing of the baseline."""

from contextlib import closing
from statistics import median

from foreflock.console import print_table
from tests.benchmarks.baseline import Peer, Plain
from tests.benchmarks.common import foreflock

ROUNDS = 3
RUNS = {
    "distinct, in-process, one thread": "--in-process --steps 1500",
    "distinct, in-process, two threads": "--in-process --steps 1500 --threads 2",
    "50 search processes in lockstep": "--steps 400",
}


def main(peer):
    rates, theirs = {work: [] for work in RUNS}, []
    with closing(Peer(peer) if peer else Plain()) as baseline:
        for _ in range(ROUNDS):
            theirs.append(baseline.steps_per_second())
            for work, flags in RUNS.items():
                rates[work].append(foreflock(f"run --headless {flags}")["steps_per_second"])
    one_thread = next(iter(rates.values()))

    def ratio(ours, other):
        return median(a / b for a, b in zip(ours, other, strict=True))

    rows = [(work, median(ours), ratio(ours, theirs), ratio(ours, one_thread)) for work, ours in rates.items()]
    print_table(["work", "steps/s", "× baseline", "× first row"], [*rows, (baseline.name, median(theirs), 1, None)])
