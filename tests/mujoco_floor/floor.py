"""The floor and its robots, stepped from outside. It decides nothing: it moves, senses and counts."""

import math

import mujoco
import numpy as np

from . import lidar
from .contacts import Contacts, least_gap
from .model import STEP_S, WHEEL_RADIUS_RADII, build_model
from .track import Track, wrap, wrapped_pose_at
from .wheels import Wheels

WHEEL_RADIUS_ERROR = 0.005
SCAN_PERIOD_ERROR = 0.01
PLACEMENT_TRIES = 10_000


class Floor:
    """Times are the floor's, from 0, but for those that `scans` hands to a robot.

    `posts` are (x, y, radius) in metres. `poses` is [agents, 3] of x, y and heading; without it robots are scattered.
    """

    def __init__(self, profile, floor_m, agents, seed, posts=(), poses=None):
        self.profile = profile
        self._floor_m = float(floor_m[0]), float(floor_m[1])
        self._posts = np.array(posts, dtype=float).reshape(-1, 3)
        self._random = random = np.random.default_rng(seed)
        self._step = 0
        self._asked_s = 0.0

        if poses is None:
            poses = scatter(profile.radius_m, self._floor_m, self._posts, agents, random)
        poses = np.array(poses, dtype=float).reshape(agents, 3)
        wheel_errors = random.uniform(-WHEEL_RADIUS_ERROR, WHEEL_RADIUS_ERROR, (agents, 2))
        wheel_radii_m = WHEEL_RADIUS_RADII * profile.radius_m * (1 + wheel_errors)
        self.model = build_model(profile, self._floor_m, self._posts, wheel_radii_m)
        self.data = mujoco.MjData(self.model)
        self._coordinates = self.data.qpos.reshape(agents, 9)
        self._coordinates[:, :2] = poses[:, :2]
        self._coordinates[:, 3], self._coordinates[:, 6] = np.cos(poses[:, 2] / 2), np.sin(poses[:, 2] / 2)
        mujoco.mj_step1(self.model, self.data)

        periods_s = (1 + random.uniform(-SCAN_PERIOD_ERROR, SCAN_PERIOD_ERROR, agents)) / profile.scan_hz
        self._periods_s = periods_s.tolist()
        self._scan_ends_s = (periods_s * random.random(agents)).tolist()
        self._clock_origins_s = random.uniform(0, 10_000, agents).tolist()
        odometry = random.uniform((-10, -10, -math.pi), (10, 10, math.pi), (agents, 3))
        self._track = Track(profile.radius_m, poses, odometry, span_s=2 * periods_s.max())
        self._wheels = [Wheels(profile) for _ in range(agents)]
        self.contacts = Contacts(self.model, profile.radius_m, self._floor_m, self._posts, agents)
        self.contacts.record(self.data, self._coordinates)

    @property
    def time_s(self):
        return self._step * STEP_S

    def poses(self):
        """The true x, y and heading, [N, 3], as a perfect tracker would give them."""
        poses = self._track.poses[self._step % len(self._track.poses)].copy()
        poses[:, 2] = wrap(poses[:, 2])
        return poses

    def speeds_m_s(self):
        """The true speeds over the ground, [N]."""
        velocities = self.data.qvel.reshape(len(self._wheels), -1)
        return np.hypot(velocities[:, 0], velocities[:, 1])

    def stalled(self):
        return np.array([wheels.stalled for wheels in self._wheels])

    def command(self, robot, linear_m_s, angular_rad_s, sent_s=None):
        """Set a robot's speeds, within the profile's limits, from `latency_s` after `sent_s` (by default, now)."""
        sent_s = self.time_s if sent_s is None else sent_s
        self._wheels[robot].command(sent_s + self.profile.latency_s, linear_m_s, angular_rad_s)

    def stall(self, robot):
        """The robot brakes at once, and neither scans nor obeys again."""
        self._wheels[robot].stall()
        self._scan_ends_s[robot] = math.inf

    def advance(self, seconds=STEP_S):
        """Run to the nearest whole step. What is left over counts towards the next call."""
        self._asked_s += seconds
        while self._step < round(self._asked_s / STEP_S):
            # MuJoCo holds one velocity through a step, so the ramp's value at mid-step gives the right distance.
            middle_s = self.time_s + STEP_S / 2
            self.data.ctrl = [target for wheels in self._wheels for target in wheels.targets_rad_s(middle_s)]
            # With the halves of a step in this order, the contact list describes the new positions.
            mujoco.mj_step2(self.model, self.data)
            mujoco.mj_step1(self.model, self.data)
            self._step += 1
            self._track.record(self._step, self._coordinates)
            self.contacts.record(self.data, self._coordinates)

    def scans(self):
        """Each robot's newest finished scan, if not yet read: (robot, end_s, (own time_s, ranges_m, odometry))."""
        now_s, finished = self.time_s, []
        for robot, end_s in enumerate(self._scan_ends_s):
            if end_s <= now_s:
                period_s = self._periods_s[robot]
                newest_s = now_s - (now_s - end_s) % period_s
                self._scan_ends_s[robot] = newest_s + period_s
                finished.append((robot, newest_s, self._sense(robot, newest_s, period_s)))
        return finished

    def _sense(self, robot, end_s, period_s):
        poses, odometry = self._track.poses, self._track.odometry
        ranges_m = lidar.scan(self.profile, self._floor_m, self._posts, poses, robot, end_s, period_s, self._random)
        return self._clock_origins_s[robot] + end_s, ranges_m, wrapped_pose_at(odometry, end_s, robot)


def scatter(radius_m, floor_m, posts, agents, random):
    """Poses anywhere on the floor, each with a gap of one radius to everything."""
    poses = np.empty((agents, 3))
    for robot in range(agents):
        for _ in range(PLACEMENT_TRIES):
            poses[robot] = random.uniform((0, 0, -math.pi), (*floor_m, math.pi))
            if least_gap(poses[: robot + 1], radius_m, floor_m, posts) >= radius_m:
                break
        else:
            raise ValueError(f"only {robot} of {agents} robots fit on {floor_m} m; use a larger floor")
    return poses
