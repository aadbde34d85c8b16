"""Instructions of one `distinct` decision on a Raspberry Pi 4's Cortex-A72, under QEMU, as the mean over 50 robots."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

from foreflock import score_moves
from foreflock.cli.console import print_table
from foreflock.search.graph import future_graph
from tests.support import ROOT
from tests.swarms import FLOCK

DECISIONS = """
import json, os, sys
import numpy as np
from foreflock import Params
from foreflock.search.predictors import Key
from foreflock.search.tree import Search

flock, search = np.array(json.load(sys.stdin)), Search(Params())
os.getppid()
outcomes = [search.decide(flock, robot, Key()) for robot in range(len(flock))]
os.getppid()
print([outcome.scores.tolist() for outcome in outcomes])
"""


def main(arm_python):
    if not arm_python:
        return print("It needs --arm-python, a Python for 64-bit ARM that has Foreflock's dependencies.")
    with tempfile.TemporaryDirectory() as folder:
        plugin = Path(folder, "count.so")
        subprocess.run(
            ["cc", "-shared", "-fPIC", "-o", plugin, Path(__file__).parent / "count_instructions.c"], check=True
        )
        command = ["qemu-aarch64", "-cpu", "cortex-a72", "-plugin", plugin, arm_python, "-c", DECISIONS]
        environment = os.environ | {"PYTHONPATH": str(ROOT / "controller"), "NUMBA_CPU_NAME": "cortex-a72"}
        flock = json.dumps(FLOCK.tolist())
        ran = subprocess.run(command, input=flock, env=environment, capture_output=True, text=True, check=True)
    *_, before, after = map(int, re.findall(r"instructions (\d+)", ran.stderr))
    each, pairs = (after - before) / len(FLOCK), (len(future_graph(4, 10, 2, 15).poses) - 1) * (len(FLOCK) - 1)
    is_exact = json.loads(ran.stdout) == [score_moves(FLOCK, robot).tolist() for robot in range(len(FLOCK))]
    return print_table(["instructions", "a pair", "the same scores as here"], [(each, each / pairs, is_exact)])
