"""Wheeled flocks of the search, in the arena and on the MuJoCo floor: ten seeds of ten minutes each."""

import numpy as np

from foreflock.cli.console import print_table
from foreflock_sim import run
from foreflock_sim.studies.pool import cores, results
from tests.firmware.c_autopilot import CAutopilot
from tests.floors import CASES, UNSEEN_SEED, summary_of

SEEDS = range(UNSEEN_SEED, UNSEEN_SEED + 10)
SECONDS = 600
FLOORS = "arena", "MuJoCo"
HEADER = ["Case", "Floor", "Order", "Worst seed", "Group", "Pace", "Slowest seed", "Contacts"]


def measure(job):
    """`brain` is a policy, or the path of the exported C as a library."""
    case, brain, floor, seed = job
    if brain in ("fsm", "onnx"):
        on_mujoco = floor == "MuJoCo"
        return (
            case.on_mujoco(SECONDS, seed, policy=brain)
            if on_mujoco
            else run(case.scenario(SECONDS, seed, policy=brain))
        )
    if floor == "MuJoCo":
        return case.on_mujoco(SECONDS, seed, make_pilot=lambda _: CAutopilot(brain))
    return summary_of(case.scenario(SECONDS, seed), [CAutopilot(brain) for _ in range(case.agents)])


def row(name, case, brain, floor):
    runs = [result for _, result in results(measure, [(case, brain, floor, seed) for seed in SEEDS], cores())]
    order, group, pace = (np.array([each[key] for each in runs]) for key in ("order", "largest_group", "pace"))
    contacts = sum(each["contacts"] + each["wall_contacts"] for each in runs)
    return name, floor, order.mean(), order.min(), group.mean(), pace.mean(), pace.min(), contacts


def main():
    print_table(HEADER, [row(name, case, "fsm", floor) for name, case in CASES.items() for floor in FLOORS])
