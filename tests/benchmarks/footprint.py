"""Start-up with warm caches, and memory (PSS) after 200 steps."""

from time import perf_counter

from foreflock.console import print_table
from tests.benchmarks.common import foreflock
from tests.support import Commands, await_step

SWARMS = {"50 search controllers": ""}


def main():
    rows = []
    for name, flags in SWARMS.items():
        foreflock(f"run --headless --steps 1 {flags}")
        started, run = perf_counter(), Commands().start(f"run --headless --steps 100000000 --json {flags}")
        address = run.address()
        await_step(address, 1)
        first_step_s = perf_counter() - started
        await_step(address, 200)
        each_mb = [controller.memory_full_info().pss / 1e6 for controller in run.controllers()]
        everything = [run.descendants()[0].parent(), *run.descendants()]
        total_mb = sum(process.memory_full_info().pss for process in everything) / 1e6
        run.interrupt()
        rows.append((name, first_step_s, max(each_mb), total_mb, run.json()["steps_per_second"]))
    print_table(["swarm", "first step (s)", "largest controller (MB)", "whole run (MB)", "steps/s"], rows)
