"""Turns a wheeled robot's scan and its own motion into its network's input."""

import cmath
import math

import numpy as np

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.model.state import middle_bearings
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network.wheeled_layout import CHANNELS, FAR_WEIGHT, LARGEST_INPUT, WheeledLayout
from foreflock.perception.neighbours import Neighbours, Rules, sight
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns


class NetworkInput:
    def __init__(self, profile: RobotProfile, moves: WheeledMoves, layout: WheeledLayout) -> None:
        self._layout = layout
        self._rules = Rules.of(profile, moves, layout)
        self._cruise_m_s, self._turn_rad_s = moves.cruise_m_s, moves.turn_rad / moves.step_s
        self._sector_bearings = middle_bearings(layout.sectors)
        self._wall_sector_starts = -(-np.arange(layout.wall_sectors) * profile.beams // layout.wall_sectors)
        self.neighbours = Neighbours(self._rules, moves.cruise_m_s)
        self.values = np.zeros((1, layout.width), np.float32)
        self._channels = self.values[0, : layout.first_wall].reshape(CHANNELS, layout.sectors)
        self._walls = self.values[0, layout.first_wall : -2]

    def look(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        """Bring `values` up to date."""
        sighting = sight(returns, self._rules)
        self.neighbours.follow(time_s, sighting, motion)
        self._channels[:] = self._strengths(sighting.centres, motion.heading) @ self._shares(sighting.centres)
        closeness = np.zeros(len(returns.ranges_m), np.float32)
        closeness[sighting.wall_beams] = 1 - returns.ranges_m.take(sighting.wall_beams) / self._layout.wall_m
        np.maximum(np.maximum.reduceat(closeness, self._wall_sector_starts), 0, out=self._walls)
        self.values[0, -2:] = motion.linear_m_s / self._cruise_m_s, motion.angular_rad_s / self._turn_rad_s
        np.maximum(np.minimum(self.values, LARGEST_INPUT), -LARGEST_INPUT, out=self.values)

    def _strengths(self, centres: Array, heading: float) -> Array:
        """`[CHANNELS, neighbours]`."""
        distances_m = np.abs(centres)
        near = np.maximum(1 - distances_m / self._layout.near_m, 0)
        far = np.maximum(FAR_WEIGHT - distances_m * (FAR_WEIGHT / self._layout.far_m), 0)
        velocities = self.neighbours.velocities * cmath.rect(1 / self._cruise_m_s, -heading)
        standing = np.maximum(self.neighbours.trust - np.abs(velocities), 0)
        ahead, left = velocities.real, velocities.imag
        return np.array((near, near * ahead, near * left, near * standing, far, far * ahead, far * left))

    def _shares(self, centres: Array) -> Array:
        """`[neighbours, sectors]`: each is shared between the two sectors whose middles it lies between."""
        bearings = np.arctan2(centres.imag, centres.real)[:, None]
        off_rad = np.abs((bearings + math.pi - self._sector_bearings) % math.tau - math.pi)
        return np.asarray(np.maximum(1 - off_rad * (self._layout.sectors / math.tau), 0))
