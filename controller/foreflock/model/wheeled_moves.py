"""The five moves of a wheeled robot, and the scale of its search, chosen from its profile and its floor.

One length sets that scale: the distance at which the guard lets a cruising robot follow another. The flock is about
that loose, so the steps, the turns and the retina are sized to it. The ratios were tuned in simulation.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.model.moves import BOOSTS, TURNS
from foreflock.model.profile import RobotProfile

_CRUISE_SHARE = 0.6
"""Of the top speed. The rest is for catching up, and for the outer wheel in a turn."""
_SPEED_CHANGE_SHARE = 0.66
"""Of the cruising speed."""
_MOST_FOLLOWING_RADII = 11.0
"""A robot that needs more room than this to cruise is slowed, since its neighbours would look too small to follow."""
_STEP_RADII, _STEP_FOLLOWING_SHARE = 0.9, 0.33
"""A step is this many radii, plus this share of the following distance."""
_CRAMPED_STEPS, _USUAL_STEPS, _ROOMY_STEPS, _VAST_STEPS = 16, 28, 48, 55
"""A floor's shorter side. Steps are shortened so that no floor is worse than cramped, and an unknown one is usual."""
_FEWEST_SCANS_A_STEP = 2
_DECISION_STEPS, _SHORTEST_DECISION_S = 0.3, 0.2
_TURN_DEG = 27.0
_TAU = 6
_DISC_STEPS, _LEAST_DISC_RADII = 0.3, 1.05
_SIGHT_STEPS = 6.3, 9.0, 9.0
"""How far away a lone robot still shows on the retina, on a cramped, a roomy and a vast floor. Far sight holds a
large flock together, and near sight keeps a small one in order."""
_CIRCLE_TURNING_RADII = 1.35, 2.0, 2.8
"""Likewise. The wider a flock's turn at a wall, the less its front runs into its rear."""
_FEWEST_SENSORS, _MOST_SENSORS = 12, 64
_ROUNDING = 1e-9


class WheeledMoves(NamedTuple):
    cruise_m_s: float
    speed_change_m_s: float
    step_s: float
    turn_rad: float
    """In one step."""
    tau: int = 0
    """This and the rest are for the search. A network's moves leave them at 0."""
    sensors: int = 0
    """Of the retina that the search imagines."""
    disc_m: float = 0.0
    """The radius at which it imagines the others, however little of them the lidar sees."""
    circle_m: float = 0.0
    """The radius of the circle that a robot keeps free of walls, on one side or the other, to turn in."""

    @property
    def step_m(self) -> float:
        return self.cruise_m_s * self.step_s

    @property
    def decision_s(self) -> float:
        """Between the policy's choices. Each is a plan for whole steps, of which only the start is driven."""
        return max(_DECISION_STEPS * self.step_s, _SHORTEST_DECISION_S)

    @property
    def turning_radius_m(self) -> float:
        return self.step_m / self.turn_rad

    @property
    def reach_m(self) -> float:
        """Nothing further away can bar a future of the search."""
        return (self.tau + 2) * self.step_m + 2 * self.circle_m

    @property
    def speeds(self) -> list[tuple[float, float]]:
        """Metres and radians a second for each move."""
        return [
            (self.cruise_m_s + boost * self.speed_change_m_s, turn * self.turn_rad / self.step_s)
            for turn, boost in zip(TURNS, BOOSTS, strict=True)
        ]

    def are_possible_for(self, profile: RobotProfile) -> bool:
        fastest_m_s = self.cruise_m_s + self.speed_change_m_s
        return self.speed_change_m_s <= self.cruise_m_s and fastest_m_s <= profile.max_speed_m_s * (1 + _ROUNDING)


def choose_moves(profile: RobotProfile, floor_m: tuple[float, float] | None) -> WheeledMoves:
    """Whatever the profile gives is kept, except a turn that the robot cannot make."""
    turn_rad = math.radians(profile.turn_deg or _TURN_DEG)
    cruise_m_s = profile.cruise_m_s or _usual_cruise_m_s(profile)
    step_s = profile.step_s or _usual_step_m(profile, cruise_m_s, floor_m) / cruise_m_s
    shortest_step_s = max(_FEWEST_SCANS_A_STEP * profile.scan_s, turn_rad / profile.fastest_turn_rad_s)
    if not profile.step_s and step_s < shortest_step_s:
        # The same path, driven more slowly.
        cruise_m_s = profile.cruise_m_s or cruise_m_s * step_s / shortest_step_s
        step_s = shortest_step_s
    turn_rad, step_m = min(turn_rad, profile.fastest_turn_rad_s * step_s), cruise_m_s * step_s
    floor_steps = min(floor_m) / step_m if floor_m else _USUAL_STEPS
    disc_m = max(_DISC_STEPS * step_m, _LEAST_DISC_RADII * profile.radius_m)
    # A disc shows while it covers half of a sensor.
    sensors = round(math.pi / 2 * _for_floor(_SIGHT_STEPS, floor_steps) * step_m / disc_m)
    return WheeledMoves(
        cruise_m_s=cruise_m_s,
        speed_change_m_s=min(_SPEED_CHANGE_SHARE * cruise_m_s, profile.max_speed_m_s - cruise_m_s),
        step_s=step_s,
        turn_rad=turn_rad,
        tau=profile.tau or _TAU,
        sensors=min(max(sensors, _FEWEST_SENSORS), _MOST_SENSORS),
        disc_m=disc_m,
        circle_m=_for_floor(_CIRCLE_TURNING_RADII, floor_steps) * step_m / turn_rad,
    )


def _for_floor(cramped_to_vast: tuple[float, float, float], floor_steps: float) -> float:
    return float(np.interp(floor_steps, (_CRAMPED_STEPS, _ROOMY_STEPS, _VAST_STEPS), cramped_to_vast))


def _usual_cruise_m_s(profile: RobotProfile) -> float:
    loosest_m_s = profile.braking.speed_for_sight(_MOST_FOLLOWING_RADII * profile.radius_m)
    return min(_CRUISE_SHARE * profile.max_speed_m_s, loosest_m_s)


def _usual_step_m(profile: RobotProfile, cruise_m_s: float, floor_m: tuple[float, float] | None) -> float:
    step_m = _STEP_RADII * profile.radius_m + _STEP_FOLLOWING_SHARE * profile.braking.sight_for(cruise_m_s)
    return min(step_m, min(floor_m) / _CRAMPED_STEPS) if floor_m else step_m
