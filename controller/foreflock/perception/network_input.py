"""Turns a wheeled robot's scan and its own motion into its network's input."""

import cmath
import math

import numpy as np

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network.wheeled_layout import CHANNELS, FAR_WEIGHT, LARGEST_INPUT, WheeledLayout
from foreflock.perception.neighbours import Neighbour, Rules, follow, sight
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns

_MOVING_SHARE = 0.35
"""Of the cruising speed."""


class NetworkInput:
    def __init__(self, profile: RobotProfile, moves: WheeledMoves, layout: WheeledLayout) -> None:
        self._layout = layout
        self._rules = Rules.of(profile, moves, layout)
        self._cruise_m_s, self._turn_rad_s = moves.cruise_m_s, moves.turn_rad / moves.step_s
        self._wall_sector_starts = -(-np.arange(layout.wall_sectors) * profile.beams // layout.wall_sectors)
        self._neighbours: list[Neighbour] = []
        self._time_s = -math.inf
        self.values = np.zeros((1, layout.width), np.float32)
        self._channels = self.values[0, : layout.first_wall].reshape(CHANNELS, layout.sectors)
        self._walls = self.values[0, layout.first_wall : -2]

    def look(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        """Bring `values` up to date."""
        robots, walls_m = sight(returns, self._rules)
        origin, turn = complex(motion.x, motion.y), cmath.rect(1, motion.heading)
        neighbours = [Neighbour(centre, origin + centre * turn, age_s) for centre, age_s in robots]
        follow(neighbours, self._neighbours, time_s - self._time_s, self._rules)
        self._neighbours, self._time_s = neighbours, time_s
        self._show_neighbours(turn.conjugate() / self._cruise_m_s)
        nearest_m = np.minimum.reduceat(walls_m, self._wall_sector_starts)
        np.maximum(1 - nearest_m / self._layout.wall_m, 0, out=self._walls)
        values = self.values[0]
        values[-2], values[-1] = motion.linear_m_s / self._cruise_m_s, motion.angular_rad_s / self._turn_rad_s
        if max(values[values.argmax()], -values[values.argmin()]) > LARGEST_INPUT:
            values.clip(-LARGEST_INPUT, LARGEST_INPUT, out=values)

    def _show_neighbours(self, into_own_units: complex) -> None:
        """Each is shared between the two sectors whose middles it lies between."""
        sectors, near_m, far_m = self._layout.sectors, self._rules.near_m, self._rules.far_m
        strengths: list[float] = []
        shares = np.zeros((len(self._neighbours), sectors))
        for row, neighbour in enumerate(self._neighbours):
            (distance_m, bearing), velocity = cmath.polar(neighbour.centre), neighbour.velocity * into_own_units
            near, far = max(1 - distance_m / near_m, 0.0), FAR_WEIGHT * max(1 - distance_m / far_m, 0.0)
            ahead, left, standing = velocity.real, velocity.imag, max(neighbour.trust - abs(velocity), 0.0)
            strengths += near, near * ahead, near * left, near * standing, far, far * ahead, far * left
            position = bearing * sectors / math.tau - 0.5
            lower = math.floor(position)
            shares[row, lower % sectors] = 1 + lower - position
            shares[row, (lower + 1) % sectors] = position - lower
        self._channels[:] = np.array(strengths).reshape(-1, CHANNELS).T.dot(shares)

    def poses(self, motion: OwnMotion) -> Array:
        """float32 x, y and heading of the neighbours that move, in the robot's present frame."""
        origin, unturn, rows = complex(motion.x, motion.y), cmath.rect(1, -motion.heading), []
        for neighbour in self._neighbours:
            if abs(neighbour.velocity) > _MOVING_SHARE * self._cruise_m_s:
                place = (neighbour.place - origin) * unturn
                rows.append((place.real, place.imag, cmath.phase(neighbour.velocity * unturn)))
        return np.array(rows, np.float32).reshape(-1, 3)
