"""Keeps a robot where it can still turn a whole circle.

A robot cannot stop or spin, so avoiding only the steps that cross a wall is too late. A pose is safe when the circle
of endless left turns, or of right turns, fits the room. Turning keeps that circle, so a safe pose has a safe move.

A room is an array of rows of three. The first is the width and height of the fence, or zeros for none, and each
other is the x, y and radius of an obstacle. These functions are plain Python, so that a network controller needs no
numba; `search.walls` compiles the same ones.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Floats
from foreflock.model.moves import ALL_MOVES, BOOSTS, MOVE_COUNT, TURNS
from foreflock.model.params import Build

OPEN_PLANE = np.zeros((0, 3))
_ROUNDING = 1e-9


class Turning(NamedTuple):
    v0: float
    dv: float
    dtheta: float
    radius: float
    """Of the circle through the places that endless turns visit."""


def turning(build: Build) -> Turning:
    dtheta = math.radians(build.dtheta_deg)
    return Turning(float(build.v0), float(build.dv), dtheta, build.v0 / 2 / max(math.sin(dtheta / 2), 1e-9))


def circle_shortfall(room: Floats, x: float, y: float, turn: Turning) -> float:
    """By how much a turning circle about (x, y), with a robot on it, fails to fit."""
    worst, reach = 0.0, turn.radius + 1
    if room[0, 0] > 0:
        beyond_x = max(reach - x, x + reach - room[0, 0], 0.0)
        beyond_y = max(reach - y, y + reach - room[0, 1], 0.0)
        worst = math.sqrt(beyond_x * beyond_x + beyond_y * beyond_y)
    half_step = (turn.v0 + turn.dv) / 2
    for row in range(1, len(room)):
        dx = room[row, 0] - x
        dy = room[row, 1] - y
        radius = room[row, 2] + 1
        squared = dx * dx + dy * dy
        if squared < (turn.radius + radius + half_step) ** 2:
            # A step between two clear places could still clip the obstacle, unless they are this far from it.
            worst = max(worst, turn.radius + math.sqrt(radius * radius + half_step * half_step) - math.sqrt(squared))
    return worst if worst > _ROUNDING else 0.0


def pose_shortfall(room: Floats, x: float, y: float, cos: float, sin: float, turn: Turning) -> float:
    """Of the better circle, for a heading with this cosine and sine. A pose is safe when it is 0."""
    back = turn.v0 / 2
    aside = math.sqrt(max(turn.radius**2 - turn.v0**2 / 4, 0.0))
    x, y = x - back * cos, y - back * sin
    left = circle_shortfall(room, x - aside * sin, y + aside * cos, turn)
    return min(left, circle_shortfall(room, x + aside * sin, y - aside * cos, turn)) if left else 0.0


def allowed_moves(room: Floats, pose: Floats, turn: Turning) -> int:
    """A bit for each safe move. A robot with none gets those that bring a circle nearest to fitting."""
    if not len(room):
        return ALL_MOVES
    shortfall, allowed = best_moves(room, pose, turn, 0.0)
    # Far outside, the best next step only grazes the room, so what the new heading leads to must count too.
    return allowed if shortfall < turn.radius / 2 else best_moves(room, pose, turn, turn.radius)[1]


def best_moves(room: Floats, pose: Floats, turn: Turning, further: float) -> tuple[float, int]:
    """The least shortfall after a move and some `further` travel, and the moves that have it."""
    least, best = math.inf, 0
    for move in range(MOVE_COUNT):
        shortfall = move_shortfall(room, pose, turn, move, further)
        if shortfall < least - _ROUNDING:
            least, best = shortfall, 0
        if shortfall <= least + _ROUNDING:
            best |= 1 << move
    return least, best


def move_shortfall(room: Floats, pose: Floats, turn: Turning, move: int, further: float) -> float:
    heading = pose[2] + turn.dtheta * TURNS[move]
    travel = turn.v0 + turn.dv * BOOSTS[move] + further
    cos, sin = math.cos(heading), math.sin(heading)
    return pose_shortfall(room, pose[0] + travel * cos, pose[1] + travel * sin, cos, sin, turn)
