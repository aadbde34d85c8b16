"""The cost of simulating and answering one robot's scan on wheels, beside one robot's step in the paper's room."""

from statistics import median

from foreflock.cli.console import print_table
from foreflock.model.profile import SHIPPED, RobotProfile
from tests.benchmarks.common import foreflock

ROUNDS = 3
ONE_THREAD = "--in-process --headless --threads 1"


def step_us():
    result = foreflock(f"run --preset room --perception ring --steps 2000 {ONE_THREAD}")
    return 1e6 / (result["steps_per_second"] * result["agents"])


def scan_us(profile):
    result = foreflock(f"run --profile {profile} --agents 10 --seconds 200 {ONE_THREAD}")
    scans = result["agents"] * result["seconds"] * RobotProfile.load(profile).scan_hz
    return 1e6 * result["steps"] / result["steps_per_second"] / scans


def main():
    rounds = [(step_us(), {profile: scan_us(profile) for profile in SHIPPED}) for _ in range(ROUNDS)]
    rows = [
        (
            profile,
            median(scans[profile] for _, scans in rounds),
            median(scans[profile] / step for step, scans in rounds),
        )
        for profile in SHIPPED
    ]
    print_table(["Profile", "µs a scan", "× a step of --preset room --perception ring"], rows)
