"""A thousand robot-hours in the arena, with a random profile, floor and seed for every ten minutes."""

import numpy as np

from foreflock.cli.console import print_table
from foreflock_sim import run
from foreflock_sim.studies.pool import cores, results
from tests.floors import UNSEEN_SEED, random_case

ROBOT_HOURS = 1000
SECONDS = 600
SIZES_M = [(0.03, 0.05), (0.05, 0.1), (0.1, 0.2)]
HEADER = ["Radius, m", "Posts", "Runs", "Robot-hours", "Contacts", "Order", "Its tenth percentile", "Group", "Pace"]


def measure(seed):
    case = random_case(seed)
    return run(case.scenario(SECONDS, seed)) | {"radius_m": case.profile.radius_m, "posts": bool(case.posts)}


def enough_seeds():
    seed, hours = UNSEEN_SEED, 0
    while hours < ROBOT_HOURS:
        yield seed
        hours += random_case(seed).agents * SECONDS / 3600
        seed += 1


def row(runs, smallest_m, largest_m, posts):
    runs = [each for each in runs if smallest_m <= each["radius_m"] < largest_m and each["posts"] == posts]
    column = {key: np.array([each[key] for each in runs]) for key in runs[0]}
    return (
        f"{smallest_m}–{largest_m}",
        "1–3" if posts else "none",
        len(runs),
        column["robot_hours"].sum(),
        int(column["contacts"].sum() + column["wall_contacts"].sum()),
        column["order"].mean(),
        np.percentile(column["order"], 10),
        column["largest_group"].mean(),
        column["pace"].mean(),
    )


def main():
    runs = [result for _, result in results(measure, list(enough_seeds()), cores())]
    print_table(HEADER, [row(runs, *sizes, posts) for posts in (False, True) for sizes in SIZES_M])
