"""50 search processes in real time at 10 Hz, for five minutes."""

import time

from foreflock.cli.console import print_table
from tests.benchmarks.footprint import total_mb
from tests.support import Commands, await_step


def main():
    run, memory = Commands().start("run --headless --rate 10 --steps 3000 --json"), []
    await_step(run.address(), 1)
    for _ in range(5):
        time.sleep(57)
        memory.append(round(total_mb(run), 1))
    result = run.json()
    rows = [("missed deadlines, of 150,000", result["missed_deadlines"]), ("order", result["order"])]
    print_table(["", ""], [*rows, ("whole run each minute (MB, PSS)", ", ".join(map(str, memory)))])
