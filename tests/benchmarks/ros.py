"""Over real DDS: six `foreflock ros` nodes, a robot on MuJoCo among nine simulated ones, and nodes that fail."""

import os
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import numpy as np

from foreflock.cli.console import print_table
from foreflock_sim import Recording
from tests.floors import TURTLEBOT, UNSEEN_SEED
from tests.ros.peers import RobotUnderATracker, is_isolated
from tests.support import Commands, operator, until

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


def failures(cli):
    """The nodes of robots 0 and 1 are killed, the lidars of 2 and 3 fall silent, and 4 and 5 go on."""
    step_s, silent_from_s = 0.1, 30
    Path("silent.toml").write_text(f'[[faults]]\nkind = "sensor_off"\nrobots = [2, 3]\nstart_s = {silent_from_s}')
    arena = cli.start(f"arena silent.toml {RUN} --seconds 45 --agents 6 --floor-m 6 4 --ros")
    nodes = [cli.start(f"ros --profile turtlebot3 --floor-m 6 4 --namespace tb{robot}") for robot in range(6)]
    failed_at = {2: round(silent_from_s / step_s), 3: round(silent_from_s / step_s)}
    with operator(arena.address()) as ask:
        for robot in (0, 1):
            until(lambda robot=robot: ask()["step"] >= 150 + 51 * robot)
            failed_at[robot] = ask()["step"]
            nodes[robot].process.kill()
    flock = flock_of(arena)
    speeds = np.array([frame.state[:, 3] for frame in Recording("run.mcap")])
    at_rest_s = [(np.flatnonzero(speeds[:, robot])[-1] + 1 - failed_at[robot]) * step_s for robot in range(4)]
    times = ", ".join(f"{each:.1f}" for each in at_rest_s)
    return "Failures", *flock, f"at rest after {times} s; the others at {speeds[-50:, 4:].mean():.2f} m/s"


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
    rows = [row(six_nodes, 1), row(mixed, 2), row(failures, 3)]
    print_table(["Run", "Order", "Group", "Pace", "Contacts", ""], rows)
