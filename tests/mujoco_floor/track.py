"""The recent past of every robot, so that a sensor can be read at any moment between two steps.

The arrays are rings of [steps, N, 3]: x, y and a heading that never wraps, and so can be interpolated.
Nothing in this folder uses numba's disk cache, which would not notice a changed constant in another file.
"""

import math

import numba
import numpy as np

from .model import STEP_S, WHEEL_BASE_RADII, WHEEL_RADIUS_RADII


class Track:
    def __init__(self, radius_m, poses, odometry, span_s):
        steps = math.ceil(span_s / STEP_S) + 3
        self.poses = np.tile(poses, (steps, 1, 1))
        self.odometry = np.tile(odometry, (steps, 1, 1))
        self._wheel_angles = np.zeros((len(poses), 2))
        self._radius_m = radius_m

    def record(self, step, coordinates):
        """`coordinates` is MuJoCo's [N, 9]."""
        record_poses(self.poses, step, coordinates)
        record_odometry(self.odometry, step, coordinates, self._wheel_angles, self._radius_m)


@numba.njit
def wrap(angle_rad):
    return (angle_rad + math.pi) % math.tau - math.pi


@numba.njit
def record_poses(ring, step, coordinates):
    before, now = ring[(step - 1) % len(ring)], ring[step % len(ring)]
    for robot in range(len(now)):
        w, x, y, z = coordinates[robot, 3:7]
        heading = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
        now[robot, 0], now[robot, 1] = coordinates[robot, 0], coordinates[robot, 1]
        now[robot, 2] = before[robot, 2] + wrap(heading - before[robot, 2])


@numba.njit
def record_odometry(ring, step, coordinates, wheel_angles, radius_m):
    """Dead reckoning with the nominal wheel radius, which no wheel quite has."""
    before, now = ring[(step - 1) % len(ring)], ring[step % len(ring)]
    for robot in range(len(now)):
        left_m = (coordinates[robot, 7] - wheel_angles[robot, 0]) * WHEEL_RADIUS_RADII * radius_m
        right_m = (coordinates[robot, 8] - wheel_angles[robot, 1]) * WHEEL_RADIUS_RADII * radius_m
        wheel_angles[robot, 0], wheel_angles[robot, 1] = coordinates[robot, 7], coordinates[robot, 8]
        travel_m, turn = (left_m + right_m) / 2, (right_m - left_m) / (WHEEL_BASE_RADII * radius_m)
        x, y, heading = before[robot]
        now[robot, 0] = x + travel_m * math.cos(heading + turn / 2)
        now[robot, 1] = y + travel_m * math.sin(heading + turn / 2)
        now[robot, 2] = heading + turn


@numba.njit(inline="always")
def locate(ring, time_s):
    """The rows before and after a moment, and the share of the way from one to the other."""
    step = math.floor(time_s / STEP_S)
    return step % len(ring), (step + 1) % len(ring), time_s / STEP_S - step


@numba.njit(inline="always")
def pose_at(ring, moment, robot):
    before, after, share = moment
    return (
        ring[before, robot, 0] * (1 - share) + ring[after, robot, 0] * share,
        ring[before, robot, 1] * (1 - share) + ring[after, robot, 1] * share,
        ring[before, robot, 2] * (1 - share) + ring[after, robot, 2] * share,
    )


@numba.njit
def wrapped_pose_at(ring, time_s, robot):
    x, y, heading = pose_at(ring, locate(ring, time_s), robot)
    return x, y, wrap(heading)
