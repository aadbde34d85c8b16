import numpy as np

from foreflock import Autopilot
from tests.floors import ROVER, Case, Straight, autopilot_with, summary_of

CASE = Case(ROVER, 8, (5.0, 3.6))
SECONDS, SEEDS = 60, (1, 2)


def order_and_group(make_pilot):
    runs = [summary_of(CASE.scenario(SECONDS, seed), list(map(make_pilot, range(CASE.agents)))) for seed in SEEDS]
    return np.mean([(run["order"], run["largest_group"]) for run in runs], axis=0)


def test_the_flock_comes_from_the_search_and_not_from_the_guard():
    searching = order_and_group(lambda robot: Autopilot(ROVER, floor_m=CASE.floor_m, seed=robot))
    straight = order_and_group(lambda robot: autopilot_with(Straight(), ROVER, CASE.floor_m))
    assert (straight < 0.55).all()
    assert (searching > 0.7).all()
