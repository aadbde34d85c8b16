"""Beside the first release: medians of rounds, each of which times both."""

import json
import os
import subprocess
import tempfile
from statistics import median
from time import perf_counter

from foreflock.cli.console import print_table
from tests.benchmarks.common import ratio
from tests.support import FOREFLOCK

ROUNDS = 3


def summary(command, flags, **environment):
    line = [*command, "run", "--headless", "--json", *flags.split()]
    return json.loads(subprocess.run(line, capture_output=True, check=True, env=os.environ | environment).stdout)


def steps_per_second(command):
    return summary(command, "--policy onnx --agents 500 --steps 200")["steps_per_second"]


def cold_start_s(command):
    """Of a whole run of one step, by 50 search processes."""
    with tempfile.TemporaryDirectory() as cache:
        started = perf_counter()
        summary(command, "--steps 1", NUMBA_CACHE_DIR=cache)
        return perf_counter() - started


def main(first_release):
    if not first_release:
        return print("It needs --first-release, the `foreflock` command of commit 93119b0.")
    rows = []
    for name, measure in [("500 ONNX processes, steps/s", steps_per_second), ("cold start, s", cold_start_s)]:
        ours, theirs = zip(*[(measure(FOREFLOCK), measure([first_release])) for _ in range(ROUNDS)], strict=True)
        rows.append((name, median(ours), median(theirs), ratio(ours, theirs)))
    return print_table(["work", "now", "first release", "ratio"], rows)
