"""A first policy of one's own: go the way of those nearby, drift towards them, and keep off the walls.

foreflock run --profile rover --policy examples/4_first_policy.py:Follow
foreflock run --profile rover --policy examples/4_first_policy.py:Follow:reach_radii=20
"""

import math

import numpy as np

from foreflock import View


class Follow:
    def __init__(self, reach_radii=40.0, pull=0.7):
        self.reach_radii = reach_radii
        self.pull = pull

    def decide(self, view: View):
        reach_m = self.reach_radii * view.radius_m
        near = view.neighbours[np.hypot(*view.neighbours[:, :2].T) < reach_m]
        way = np.array([1.0, 0.0])  # Straight on.
        if len(near):
            way += near[:, 2:].mean(axis=0) / view.cruise_m_s + self.pull * near[:, :2].mean(axis=0) / (reach_m / 4)
        for point in view.obstacles_m:
            way -= point / np.hypot(*point) * max(0.0, 1 - np.hypot(*point) / (reach_m / 2))
        return view.cruise_m_s, math.atan2(way[1], way[0]) * view.max_turn_rad_s / 2
