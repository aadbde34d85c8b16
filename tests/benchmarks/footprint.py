"""Start-up with warm caches, and memory (PSS) after 200 steps in lockstep."""

import subprocess
from time import perf_counter

from foreflock.cli.console import print_table
from tests.benchmarks.common import foreflock, seconds
from tests.support import FOREFLOCK, Commands, operator, until

SWARMS = {
    "50 search controllers": "",
    "50 ONNX controllers": "--policy onnx",
    "10 rovers, the search": "--profile rover",
    "10 rovers, ONNX": "--profile rover --policy onnx",
    "500 ONNX controllers": "--policy onnx --agents 500",
}


def total_mb(run):
    everything = [run.descendants()[0].parent(), *run.descendants()]
    return sum(process.memory_full_info().pss for process in everything) / 1e6


def measure(flags):
    started, run = perf_counter(), Commands().start(f"run --headless --steps 100000000 --json {flags}")
    with operator(run.address()) as ask:
        until(lambda: ask()["step"])
        first_step_s = perf_counter() - started
        until(lambda: ask()["step"] >= 200)
        ask("pause")
        memory = max(controller.memory_full_info().pss / 1e6 for controller in run.controllers()), total_mb(run)
    run.interrupt()
    result = run.json()
    return first_step_s, *memory, result["steps_per_second"], result["missed_deadlines"]


def main():
    foreflock("run --headless --steps 1 --agents 1")
    rows = [(name, *measure(flags)) for name, flags in SWARMS.items()]
    print_table(["swarm", "first step (s)", "largest controller (MB)", "whole run (MB)", "steps/s", "missed"], rows)
    help_s = seconds(lambda: subprocess.run([*FOREFLOCK, "--help"], capture_output=True, check=True), 1)
    print(f"\n`foreflock --help` takes {help_s:.2f} s.")
