"""Whole runs of 50 robots at τ=4: medians of rounds, each with its own timing of the baseline."""

import platform
from contextlib import closing
from statistics import median

from foreflock.cli.console import print_table
from tests.benchmarks.baseline import Peer, Plain
from tests.benchmarks.common import foreflock, ratio

ROUNDS = 5
REWRITE_SPEED = 9
"""The 2026 rewrite's steps a second, as a multiple of the 2019 program's."""
RUNS = {
    "distinct, in-process, one thread": ("--in-process --steps 2000", None),
    "distinct, in-process, two threads": ("--in-process --steps 2000 --threads 2", None),
    "continuous, in-process, one thread": ("--in-process --steps 600 --measure continuous", None),
    "50 search processes in lockstep": ("--steps 400", None),
    "distinct, compiled for a generic processor": ("--in-process --steps 300", "generic"),
}
if platform.machine() == "x86_64":
    RUNS["distinct, compiled for AVX2"] = ("--in-process --steps 2000", "x86-64-v3")
    RUNS["distinct, compiled for 128-bit vectors"] = ("--in-process --steps 1000", "x86-64-v2")


def main(peer):
    rates, theirs = {work: [] for work in RUNS}, []
    with closing(Peer(peer) if peer else Plain()) as baseline:
        for _ in range(ROUNDS):
            theirs.append(baseline.steps_per_second())
            for work, (flags, processor) in RUNS.items():
                rates[work].append(foreflock(f"run --headless {flags}", processor)["steps_per_second"])
    one_thread, rows = next(iter(rates.values())), []
    for work, ours in rates.items():
        rewrite = ratio(ours, theirs) / REWRITE_SPEED if peer and "continuous" in work else None
        rows.append((work, median(ours), ratio(ours, theirs), rewrite, ratio(ours, one_thread)))
    header = ["work", "steps/s", "× baseline", "× 2026 rewrite", "× first row"]
    print_table(header, [*rows, (f"baseline: {baseline.name}", median(theirs), 1, None, None)])
