"""Faults of motion."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from foreflock.arrays import Floats, Ints
from foreflock_sim.faults.base import WHEELS, Fault


class MotionNoise(Fault):
    """Normal errors in the heading and the travel of each step in which the robot moves."""

    kind: Literal["motion_noise"] = "motion_noise"
    heading_deg: float = Field(default=0, ge=0, le=180)
    travel_share: float = Field(default=0, ge=0, le=1)

    def disturb_motion(self, before: Floats, after: Floats, robots: Ints, random: np.random.Generator) -> None:
        after[robots, 2] += random.normal(0, math.radians(self.heading_deg), len(robots)) * (after[robots, 3] > 0)
        _travel(before, after, robots, random.normal(1, self.travel_share, len(robots)).clip(0))

    def disturb_grip(self, grip: Floats, step_m: float, robots: Ints, random: np.random.Generator) -> None:
        grip[robots, 1] += random.normal(0, math.radians(self.heading_deg) / step_m, len(robots))
        grip[robots, 0] *= random.normal(1, self.travel_share, len(robots)).clip(0)


class Slip(Fault):
    """The robot loses this share of its travel."""

    kind: Literal["slip"] = "slip"
    share: float = Field(ge=0, le=1)

    def disturb_motion(self, before: Floats, after: Floats, robots: Ints, random: np.random.Generator) -> None:
        _travel(before, after, robots, 1 - self.share)

    def disturb_grip(self, grip: Floats, step_m: float, robots: Ints, random: np.random.Generator) -> None:
        grip[robots, 0] *= 1 - self.share


class Stall(Fault):
    """The motors stop, whatever they are told. The flock is measured without the robot."""

    kind: Literal["stall"] = "stall"
    worlds = frozenset({WHEELS})
    stalls = True


class EmergencyStop(Fault):
    """As if an operator held the emergency stop, which stops every robot."""

    kind: Literal["emergency_stop"] = "emergency_stop"
    halts = True


def _travel(before: Floats, after: Floats, robots: Ints, factor: Floats | float) -> None:
    after[robots, 3] *= factor
    after[robots, 0] = before[robots, 0] + after[robots, 3] * np.cos(after[robots, 2])
    after[robots, 1] = before[robots, 1] + after[robots, 3] * np.sin(after[robots, 2])
