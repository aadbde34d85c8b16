"""The motion of solid robots on two wheels, compiled. Lengths are in metres, and times in seconds."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined, kernel

PARTED_M = 0.002
"""A contact lasts until the two are this far apart."""
BETWEEN_ROBOTS, WITH_WALLS = range(2)
QUEUED_AT, LEFT_M_S, RIGHT_M_S, EXPIRES_AT = range(4)
"""A command: when the wheels start to obey it, the speed of each rim, and when they stop for want of another."""
_PUSHES = 3
_LONGEST_PUSH_RADII = 0.3
"""A post moves a robot no farther at once, so that an intruder cannot squeeze it through a wall."""


class Chassis(NamedTuple):
    radius_m: float
    half_base_m: float
    accel_m_s2: float
    substep_s: float


class Floor(NamedTuple):
    walls: Floats
    """`[walls, 4]`: x and y of each end."""
    posts: Floats
    """`[posts, 3]`: x, y and radius. Intruders are posts that are moved, and have no radius while they are away."""
    strides: Floats
    """`[posts, 2]`: how far each moves in a substep."""


class Fleet(NamedTuple):
    """Arrays with a row for each robot."""

    history: Floats
    """`[substeps, N, 3]`: a ring buffer of x, y and heading, in which substep k has row k % its length."""
    speeds: Floats
    """Over the ground, in the latest substep."""
    wheels: Floats
    """`[N, 2]`: the speeds of the left and right rims."""
    commands: Floats
    """`[N, slots, 4]`, in no order. A robot obeys the latest that is due."""
    grip: Floats
    """`[N, 2]`: the share of the wheels' travel that moves the robot, and a rate at which it veers for each metre."""
    powered: Array
    encoder_gains: Floats
    """`[N, 2]`: how far the odometry takes each wheel to roll, for each metre that it does."""
    odometry: Floats
    """`[substeps, N, 3]`, like `history`."""
    touching: Array
    """bool `[N, N + walls + posts]`."""
    contacts: Array
    """`[N, 2]`: how many each has had, with robots and with anything else."""
    clearance: Floats
    """The least gap to anything since the caller last reset it."""


@kernel
def drive(chassis: Chassis, floor: Floor, fleet: Fleet, first: int, stop: int) -> None:
    """Make the substeps from `first` up to `stop`."""
    rows = len(fleet.history)
    for substep in range(first, stop):
        before, after = fleet.history[substep % rows], fleet.history[(substep + 1) % rows]
        for robot in range(len(after)):
            left_m, right_m = _roll_wheels(chassis, fleet, robot, (substep + 0.5) * chassis.substep_s)
            travel_m, turn = (left_m + right_m) / 2, (right_m - left_m) / (2 * chassis.half_base_m)
            _move(before[robot], after[robot], travel_m * fleet.grip[robot, 0], turn + travel_m * fleet.grip[robot, 1])
            left_m *= fleet.encoder_gains[robot, 0]
            right_m *= fleet.encoder_gains[robot, 1]
            believed_turn = (right_m - left_m) / (2 * chassis.half_base_m)
            believed = fleet.odometry[substep % rows, robot], fleet.odometry[(substep + 1) % rows, robot]
            _move(*believed, (left_m + right_m) / 2, believed_turn)
        for index, post in enumerate(floor.posts):
            post[0] += floor.strides[index, 0]
            post[1] += floor.strides[index, 1]
        for _ in range(_PUSHES):
            if not _push_apart(chassis.radius_m, floor, fleet, after):
                break
        for robot in range(len(after)):
            dx, dy = after[robot, 0] - before[robot, 0], after[robot, 1] - before[robot, 1]
            fleet.speeds[robot] = math.sqrt(dx * dx + dy * dy) / chassis.substep_s


@inlined
def _roll_wheels(chassis: Chassis, fleet: Fleet, robot: int, time_s: float) -> tuple[float, float]:
    """How far each rim rolls in one substep."""
    latest = -np.inf
    left_m_s = right_m_s = 0.0
    for command in fleet.commands[robot]:
        if latest < command[QUEUED_AT] <= time_s:
            latest = command[QUEUED_AT]
            live = fleet.powered[robot] and time_s < command[EXPIRES_AT]
            left_m_s, right_m_s = (command[LEFT_M_S], command[RIGHT_M_S]) if live else (0.0, 0.0)
    wheels, most = fleet.wheels[robot], chassis.accel_m_s2 * chassis.substep_s
    left_change, right_change = _within(left_m_s - wheels[0], most), _within(right_m_s - wheels[1], most)
    wheels[0] += left_change
    wheels[1] += right_change
    return (wheels[0] - left_change / 2) * chassis.substep_s, (wheels[1] - right_change / 2) * chassis.substep_s


@inlined
def _within(value: float, most: float) -> float:
    return max(-most, min(value, most))


@inlined
def _move(before: Floats, after: Floats, travel_m: float, turn: float) -> None:
    halfway = before[2] + turn / 2
    after[0] = before[0] + travel_m * math.cos(halfway)
    after[1] = before[1] + travel_m * math.sin(halfway)
    after[2] = before[2] + turn


@inlined
def _push_apart(radius_m: float, floor: Floor, fleet: Fleet, poses: Floats) -> bool:
    """Count new contacts, and undo every overlap. Returns whether there was one."""
    robots, pushed = len(poses), False
    for robot, pose in enumerate(poses):
        for other in range(robot):
            dx, dy = pose[0] - poses[other, 0], pose[1] - poses[other, 1]
            gap_m = math.sqrt(dx * dx + dy * dy) - 2 * radius_m
            fleet.clearance[other] = min(fleet.clearance[other], gap_m)
            if _begins_contact(fleet, robot, other, gap_m):
                fleet.contacts[robot, BETWEEN_ROBOTS] += 1
                fleet.contacts[other, BETWEEN_ROBOTS] += 1
            if gap_m < 0:
                _push(pose, dx, dy, -gap_m / 2)
                _push(poses[other], -dx, -dy, -gap_m / 2)
                pushed = True
    for robot, pose in enumerate(poses):
        for index, post in enumerate(floor.posts):
            dx, dy = pose[0] - post[0], pose[1] - post[1]
            gap_m = math.sqrt(dx * dx + dy * dy) - radius_m - post[2] if post[2] else np.inf
            pushed |= _meet_obstacle(fleet, robot, robots + len(floor.walls) + index, gap_m)
            _push(pose, dx, dy, min(-gap_m, _LONGEST_PUSH_RADII * radius_m))
        for index, wall in enumerate(floor.walls):  # Last, so that walls have the last word.
            dx, dy = offset_from_wall(wall, pose[0], pose[1])
            gap_m = math.sqrt(dx * dx + dy * dy) - radius_m
            pushed |= _meet_obstacle(fleet, robot, robots + index, gap_m)
            _push(pose, dx, dy, -gap_m)
    return pushed


@inlined
def _meet_obstacle(fleet: Fleet, robot: int, column: int, gap_m: float) -> bool:
    """Returns whether the two overlap."""
    fleet.contacts[robot, WITH_WALLS] += _begins_contact(fleet, robot, column, gap_m)
    return gap_m < 0


@inlined
def _begins_contact(fleet: Fleet, robot: int, column: int, gap_m: float) -> bool:
    fleet.clearance[robot] = min(fleet.clearance[robot], gap_m)
    was_touching = fleet.touching[robot, column]
    fleet.touching[robot, column] = gap_m < (PARTED_M if was_touching else 0.0)
    return gap_m < 0 and not was_touching


@inlined
def _push(pose: Floats, dx: float, dy: float, distance_m: float) -> None:
    """Along (dx, dy), if the distance is above 0."""
    if distance_m > 0 and (dx or dy):
        length = math.sqrt(dx * dx + dy * dy)
        pose[0] += dx / length * distance_m
        pose[1] += dy / length * distance_m


@inlined
def offset_from_wall(wall: Floats, x: float, y: float) -> tuple[float, float]:
    """From the wall's nearest point."""
    along_x, along_y, dx, dy = wall[2] - wall[0], wall[3] - wall[1], x - wall[0], y - wall[1]
    share = max(0.0, min((dx * along_x + dy * along_y) / (along_x * along_x + along_y * along_y), 1.0))
    return dx - share * along_x, dy - share * along_y
