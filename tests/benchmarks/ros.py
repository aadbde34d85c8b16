"""Ten minutes each over real DDS: six `foreflock ros` nodes, and a robot on MuJoCo among nine simulated ones."""

import os
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import numpy as np

from foreflock.cli.console import print_table
from foreflock_sim import Recording
from tests.floors import TURTLEBOT, UNSEEN_SEED
from tests.ros.peers import RobotUnderATracker, is_isolated
from tests.support import Commands

SECONDS = 600
RUN = f"--profile turtlebot3 --seconds {SECONDS} --seed {UNSEEN_SEED} --headless --record run.mcap --overwrite --json"


def flock_of(arena):
    arena.process.wait()
    result = arena.json()
    return result["order"], result["largest_group"], result["pace"], result["contacts"] + result["wall_contacts"]


def six_nodes(cli):
    arena = cli.start(f"arena {RUN} --agents 6 --floor-m 6 4 --ros")
    for robot in range(6):
        cli.start(f"ros --profile turtlebot3 --floor-m 6 4 --namespace tb{robot}")
    flock, frames = flock_of(arena), list(Recording("run.mcap"))[:-1]
    # A scan with no answer within its step counts as the slowest.
    latencies_ms = [
        frame.orders.latency_ms[robot] if frame.orders.given[robot] else 1e6
        for frame in frames
        for robot in frame.rings
    ]
    median_ms, slow_ms = np.percentile(latencies_ms, [50, 99])
    return "Six nodes", *flock, f"scan to cmd_vel: median {median_ms:.1f} ms, 99% under {slow_ms:.1f} ms"


def mixed(cli):
    with closing(RobotUnderATracker(TURTLEBOT, (7, 5), UNSEEN_SEED)) as robot:
        Path("mixed.toml").write_text(robot.scenario())
        flock = flock_of(cli.start(f"run mixed.toml {RUN} --agents 10 --floor-m 7 5"))
    share = np.mean([is_in_the_largest_group(frame.state) for frame in Recording("run.mcap")])
    return "Mixed", *flock, f"with the flock {share:.1%} of the time; {robot.floor.contacts.with_walls} real contacts"


def is_in_the_largest_group(state):
    places = state[:, 0] + 1j * state[:, 1]
    sizes = np.linalg.matrix_power(np.abs(places - places[:, None]) < 20 * TURTLEBOT.radius_m, len(state)).sum(axis=1)
    return sizes[0] == sizes.max()


def row(run, domain):
    os.environ["ROS_DOMAIN_ID"], cli = str(domain), Commands()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        try:
            return run(cli)
        finally:
            cli.kill_all()


def main():
    assert is_isolated(), "run this with `make bench-ros`"
    print_table(["Run", "Order", "Group", "Pace", "Contacts", ""], [row(six_nodes, 1), row(mixed, 2)])
