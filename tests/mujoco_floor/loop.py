"""One whole run: a pilot on each robot, and the measures at the end."""

import math

import numpy as np

from . import measures
from .floor import Floor
from .model import STEP_S

# A flock changes over seconds, so measuring it on every step would only cost time.
STEPS_PER_SAMPLE = 25


def drive(profile, floor_m, agents, seconds, seed, posts=(), stalls=None, policy="fsm", make_pilot=None):
    """`stalls` is {robot: when its wheels stop for good}. `make_pilot(robot)` gives an object with `update`.

    Order, group and pace cover the last two thirds and the robots that have not stalled; with none, they are NaN.
    """
    floor = Floor(profile, floor_m, agents, seed, posts)
    if make_pilot is None:
        from foreflock import Autopilot

        pilots = [Autopilot(profile, policy=policy, floor_m=floor_m, seed=seed * agents + i) for i in range(agents)]
    else:
        pilots = [make_pilot(robot) for robot in range(agents)]

    samples = []
    steps = round(seconds / STEP_S)
    for step in range(1, steps + 1):
        for robot, stall_s in (stalls or {}).items():
            if floor.time_s >= stall_s:
                floor.stall(robot)
        floor.advance()
        for robot, end_s, reading in floor.scans():
            floor.command(robot, *pilots[robot].update(*reading), sent_s=end_s)
        if step > steps / 3 and (steps - step) % STEPS_PER_SAMPLE == 0 and not floor.stalled().all():
            samples.append(sample(floor))

    order, largest_group, pace = np.mean(samples, axis=0).tolist() if samples else [math.nan] * 3
    return {
        "order": order,
        "largest_group": largest_group,
        "pace": pace,
        "contacts": floor.contacts.between_robots,
        "wall_contacts": floor.contacts.with_walls,
        "robot_hours": agents * seconds / 3600,
        "min_gap_m": floor.contacts.min_gap_m,
    }


def sample(floor):
    working = ~floor.stalled()
    poses = floor.poses()[working]
    return (
        measures.order(poses),
        measures.largest_group(poses, floor.profile.radius_m),
        measures.pace(floor.speeds_m_s()[working], floor.profile.max_speed_m_s),
    )
