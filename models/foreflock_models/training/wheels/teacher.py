"""The search, told the truth. So it can also teach a robot whose own sensor is too coarse to search with."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Floats
from foreflock.jit import compiling, inlined, kernel, without_dispatch
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import choose_moves
from foreflock.search.predictors import Key
from foreflock.search.wheeled.picture import MOST_POINTS, MOST_ROBOTS, Picture
from foreflock.search.wheeled.search import WheeledSearch
from foreflock_sim.scenario.room import Room

_POINT_SPACING_RADII = 2.5
_MOVING_SHARE = 0.2
"""Of the cruising speed."""


class Outline(NamedTuple):
    """`[n, 2]` points of a room."""

    walls: Floats
    posts: Floats


def outline_of(room: Room, radius_m: float) -> Outline:
    spacing_m = _POINT_SPACING_RADII * radius_m
    walls = [
        np.linspace(wall[:2], wall[2:], 1 + math.ceil(math.dist(wall[:2], wall[2:]) / spacing_m))
        for wall in room.all_walls()
    ]
    posts = [
        (x + size_m * math.cos(bearing), y + size_m * math.sin(bearing))
        for x, y, size_m in room.obstacles
        for bearing in np.arange(0, math.tau, spacing_m / size_m)
    ]
    return Outline(np.concatenate(walls), np.array(posts).reshape(-1, 2))


class _Limits(NamedTuple):
    sight_m: float
    reach_m: float
    moving_m_s: float


class Teacher:
    def __init__(self, profile: RobotProfile, tau: int | None = None) -> None:
        moves = choose_moves(profile, None)
        moves = moves._replace(tau=tau or moves.tau)
        self.search = WheeledSearch(profile, moves)
        self._limits = _Limits(profile.max_range_m, moves.reach_m, _MOVING_SHARE * moves.cruise_m_s)
        self._canvas = Picture(np.zeros((MOST_ROBOTS, 4)), np.zeros((MOST_POINTS, 2)), np.zeros((MOST_POINTS, 2)))
        points = np.zeros((0, 2))
        with compiling("teaching"):
            example = np.zeros((1, 3)), np.zeros(1), 0, Outline(points, points), self._limits, self._canvas
            self._draw = without_dispatch(_draw, *example)

    def decide(self, poses: Floats, speeds: Floats, robot: int, outline: Outline) -> int:
        canvas = self._canvas
        movers, obstacles, walls = self._draw(poses, speeds, robot, outline, self._limits, canvas)
        picture = Picture(canvas.movers[:movers], canvas.obstacles[:obstacles], canvas.walls[:walls])
        return self.search.decide(picture, Key(0, 0, robot))


@kernel
def _draw(
    poses: Floats, speeds: Floats, robot: int, outline: Outline, limits: _Limits, canvas: Picture
) -> tuple[int, int, int]:
    """Returns the number of rows filled in each of the canvas's arrays."""
    origin = complex(poses[robot, 0], poses[robot, 1])
    unturn = complex(math.cos(poses[robot, 2]), -math.sin(poses[robot, 2]))
    movers = obstacles = walls = 0
    for other, pose in enumerate(poses):
        if other == robot:
            continue
        if speeds[other] < limits.moving_m_s:
            obstacles += _place(pose, origin, unturn, limits.reach_m, canvas.obstacles, obstacles)
        elif _place(pose, origin, unturn, limits.sight_m, canvas.movers, movers):
            canvas.movers[movers, 2] = speeds[other] * math.cos(pose[2] - poses[robot, 2])
            canvas.movers[movers, 3] = speeds[other] * math.sin(pose[2] - poses[robot, 2])
            movers += 1
    for point in outline.posts:
        obstacles += _place(point, origin, unturn, limits.reach_m, canvas.obstacles, obstacles)
    for point in outline.walls:
        walls += _place(point, origin, unturn, limits.reach_m, canvas.walls, walls)
    return movers, obstacles, walls


@inlined
def _place(point: Floats, origin: complex, unturn: complex, within_m: float, rows: Floats, row: int) -> bool:
    """Puts the point in a row, as the robot sees it, if it is near enough and there is room."""
    place = (complex(point[0], point[1]) - origin) * unturn
    if row == len(rows) or place.real**2 + place.imag**2 > within_m**2:
        return False
    rows[row, 0], rows[row, 1] = place.real, place.imag
    return True
