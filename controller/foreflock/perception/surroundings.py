"""A robot's own pose, its latest scan and the walls that it knows, in the fixed frame of its odometry."""

import math
from typing import Any

import numpy as np

from foreflock.arrays import Array, Bools, Floats
from foreflock.errors import RunError
from foreflock.model.fence import OPEN_PLANE, turning
from foreflock.model.moves import STRAIGHT
from foreflock.model.params import Build
from foreflock.perception.scan import ROBOT, Scan, read_scan
from foreflock.perception.stillness import PAST_SCANS
from foreflock.perception.walls import MOST_POINTS, drop_still_pieces, update_walls
from foreflock.protocol.messages import Observation

_LONGEST_GUESS_STEPS = 3


def survey(raw: Array, noise: float, pose: Floats, reach: float, scan: Scan, points: int) -> tuple[int, int]:
    """Returns the numbers of discs and of wall points."""
    discs = read_scan(raw, noise, scan.ranges, scan.kinds, scan.cuts, scan.discs)
    discs = drop_still_pieces(pose, scan, points, discs)
    return discs, update_walls(pose, scan, reach, points)


class Surroundings:
    def __init__(self, build: Build, noise: float, horizon_steps: int) -> None:
        self._build = build
        self.noise = float(noise)
        self.reach = 2 * turning(build).radius + (horizon_steps + 2) * (build.v0 + build.dv)
        """Farther walls cannot matter to the next few decisions."""
        self.pose = np.zeros(3)
        past = np.full((PAST_SCANS, 3), np.nan), np.zeros((PAST_SCANS, 1))
        self.scan = _with_beams(0, np.zeros((MOST_POINTS, 3)), np.full((MOST_POINTS, 3), np.nan), *past)
        self.points = self._scans = 0
        self._step: int | None = None

    def begin_step(self, observation: Observation) -> tuple[Array, int]:
        """Move to the observation's pose. Returns its ranges, and the steps since the last one."""
        if observation.ranges is None or len(observation.ranges) < 8:
            raise RunError("ring perception needs ranges, and this body sends none; name its lidar with --sensor")
        if self._step is not None:
            row = self._scans % PAST_SCANS
            self._scans = self._scans + 1
            self.scan.past_poses[row] = self.pose
            self.scan.past_ranges[row] = self.scan.ranges
        if len(observation.ranges) != len(self.scan.ranges):
            self.scan = _resized(self.scan, len(observation.ranges))
        elapsed = 0 if self._step is None else observation.step - self._step
        self._step = observation.step
        if observation.odometry is not None:
            self.pose[:] = observation.odometry
        elif elapsed:
            for move in [STRAIGHT] * min(elapsed - 1, _LONGEST_GUESS_STEPS) + [observation.last_move]:
                self._reckon(move)
        return observation.ranges, elapsed

    def _reckon(self, move: int) -> None:
        turn = (*self._build.turns, 0)[move]
        speed = (*self._build.speeds, 0)[move]
        self.pose += speed * math.cos(self.pose[2] + turn), speed * math.sin(self.pose[2] + turn), turn

    def observe(self, observation: Observation) -> None:
        ranges, _ = self.begin_step(observation)
        # Plain Python reads a memoryview several times faster than an array.
        views: list[Any] = [array.data for array in (np.ascontiguousarray(ranges, float), self.pose, *self.scan)]
        _, self.points = survey(views[0], self.noise, views[1], self.reach, Scan(*views[2:]), self.points)

    def room(self) -> Floats:
        """No fence, and an obstacle of no size at each wall point."""
        if not self.points:
            return OPEN_PLANE
        room = np.zeros((1 + self.points, 3))
        room[1:, :2] = self.scan.points[: self.points, :2]
        return room

    def retina(self, sensors: int) -> Bools:
        """A sensor is lit when robots fill more than half of it."""
        hits = np.concatenate([[0], np.cumsum(self.scan.kinds == ROBOT)])
        width = len(self.scan.kinds) / sensors
        filled = np.diff(np.interp(np.arange(sensors + 1) * width, np.arange(len(hits)), hits))
        return np.asarray(filled > width / 2)


def _resized(scan: Scan, beams: int) -> Scan:
    """A real lidar's points a turn vary."""
    nearest = ((np.arange(beams) + 0.5) * scan.past_ranges.shape[1] / beams).astype(int)
    return _with_beams(beams, scan.points, scan.doubtful, scan.past_poses, scan.past_ranges.take(nearest, axis=1))


def _with_beams(beams: int, *kept: Floats) -> Scan:
    return Scan(np.zeros(beams), np.zeros(beams, np.uint8), np.zeros(beams, np.uint8), np.zeros((beams, 5)), *kept)
