"""The vision rule, the search and the network on the same floors in the arena: five seeds of five minutes each."""

import numpy as np

from foreflock.cli.console import print_table
from foreflock_sim import run
from foreflock_sim.studies.pool import cores, results
from tests.floors import CASES, UNSEEN_SEED
from tests.support import ROOT

SEEDS = range(UNSEEN_SEED, UNSEEN_SEED + 5)
SECONDS = 300
FLOORS = "10 rovers, 6.4 × 4.4 m", "With three posts", "6 turtlebot3, 6 × 4 m", "8 pucks, 3.2 × 2 m"
POLICIES = {"vision rule": f"{ROOT}/examples/5_vision_rule.py:VisionRule", "search": "fsm", "network": "onnx"}


def row(floor, name):
    scenarios = [CASES[floor].scenario(SECONDS, seed, policy=POLICIES[name]) for seed in SEEDS]
    runs = [result for _, result in results(run, scenarios, cores())]
    means = (np.mean([each[key] for each in runs]) for key in ("order", "largest_group", "pace"))
    return floor, name, *means, sum(each["contacts"] + each["wall_contacts"] for each in runs)


def main():
    rows = [row(floor, name) for floor in FLOORS for name in POLICIES]
    print_table(["Floor", "Policy", "Order", "Group", "Pace", "Contacts"], rows)
