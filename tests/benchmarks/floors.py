"""Wheeled flocks in the arena and on the MuJoCo floor: ten seeds of ten minutes each."""

import numpy as np

from foreflock.cli.console import print_table
from foreflock_sim import run
from foreflock_sim.studies.pool import cores, results
from tests.floors import CASES, UNSEEN_SEED

SEEDS = range(UNSEEN_SEED, UNSEEN_SEED + 10)
SECONDS = 600
HEADER = ["Case", "Floor", "Order", "Worst seed", "Group", "Pace", "Slowest seed", "Contacts"]


def measure(job):
    case, floor, seed = job
    return case.on_mujoco(SECONDS, seed) if floor == "MuJoCo" else run(case.scenario(SECONDS, seed))


def row(name, case, floor):
    runs = [result for _, result in results(measure, [(case, floor, seed) for seed in SEEDS], cores())]
    order, group, pace = (np.array([each[key] for each in runs]) for key in ("order", "largest_group", "pace"))
    contacts = sum(each["contacts"] + each["wall_contacts"] for each in runs)
    return name, floor, order.mean(), order.min(), group.mean(), pace.mean(), pace.min(), contacts


def main():
    print_table(HEADER, [row(name, case, floor) for name, case in CASES.items() for floor in ("arena", "MuJoCo")])
