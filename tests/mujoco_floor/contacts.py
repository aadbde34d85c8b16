"""Counts contacts from MuJoCo's own list, and keeps the least gap between any two surfaces."""

import math

import mujoco
import numba

# A robot that leans on something flickers in and out of the list, and a crash rebounds by up to 2 mm.
# Two things have parted only once they are further apart than that.
PARTED_M = 0.003
# Reading the list is slow, so it is read only when something is this near. A tilted hull reaches far less.
NEAR_M = 0.01


class Contacts:
    def __init__(self, model, radius_m, floor_m, posts, agents):
        self._model = model
        self._layout = radius_m, floor_m, posts
        self._hulls = {model.geom(f"hull{robot}").id for robot in range(agents)}
        self._touching = set()
        self.between_robots = 0
        self.with_walls = 0
        self.min_gap_m = math.inf

    def record(self, data, coordinates):
        gap_m = least_gap(coordinates, *self._layout)
        self.min_gap_m = min(self.min_gap_m, gap_m)
        if gap_m > NEAR_M:
            self._touching.clear()
            return
        listed = {frozenset(pair) for pair in data.contact.geom.tolist() if not self._hulls.isdisjoint(pair)}
        for pair in listed - self._touching:
            if pair <= self._hulls:
                self.between_robots += 1
            else:
                self.with_walls += 1
        self._touching = listed | {pair for pair in self._touching - listed if not self._parted(data, pair)}

    def _parted(self, data, pair):
        return mujoco.mj_geomDistance(self._model, data, *pair, NEAR_M, None) > PARTED_M


@numba.njit
def least_gap(positions, radius_m, floor_m, posts):
    """From any robot's surface to a wall, a post or another robot. The rows of `positions` start with x and y."""
    gap_m = math.inf
    for robot in range(len(positions)):
        x, y = positions[robot, 0], positions[robot, 1]
        gap_m = min(gap_m, min(x, y, floor_m[0] - x, floor_m[1] - y) - radius_m)
        for post in posts:
            gap_m = min(gap_m, math.hypot(post[0] - x, post[1] - y) - post[2] - radius_m)
        for other in positions[:robot]:
            gap_m = min(gap_m, math.hypot(other[0] - x, other[1] - y) - 2 * radius_m)
    return gap_m
