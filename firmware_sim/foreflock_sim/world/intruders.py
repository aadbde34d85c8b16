"""Walks an intruder across a floor."""

import numpy as np

from foreflock.arrays import Floats
from foreflock.model.profile import RobotProfile
from foreflock_sim.faults.intruder import Intruder
from foreflock_sim.scenario.room import Room


class Walk:
    def __init__(self, fault: Intruder, room: Room, profile: RobotProfile) -> None:
        self._fault = fault
        self._place = np.array(fault.from_m or (-fault.radius_m, room.height / 2), float)
        self._goal = np.array(fault.to_m or (room.width + fault.radius_m, room.height / 2), float)
        self._wary_m = fault.radius_m + profile.radius_m + profile.braking.stopping_distance(profile.max_speed_m_s)
        """A careful intruder comes no nearer to a robot's centre, so that the robot can still stop."""
        self._has_appeared = False

    def advance(self, step: int, step_s: float, robots: Floats) -> tuple[Floats, Floats]:
        """Its x, y and radius as a step begins, and how far it goes in the step. While it is away, all are 0."""
        fault, way = self._fault, self._goal - self._place
        left_m = float(np.hypot(*way))
        offsets = robots[:, :2] - self._place
        near = np.hypot(*offsets.T) < self._wary_m
        if not fault.is_active(step) or left_m < 1e-9 or (near.any() and not self._has_appeared):
            return np.zeros(3), np.zeros(2)
        self._has_appeared = True
        waits = fault.careful and (near & (offsets @ way > 0)).any()
        disc = np.append(self._place, fault.radius_m)
        stride = way * (0 if waits else min(fault.speed_m_s * step_s / left_m, 1))
        self._place += stride
        return disc, stride
