"""Keeps a robot of the paper's world from driving through a wall that its ring can see.

The fence's rule is only as good as the picture of the walls. A wall that a neighbour hid until now is not yet in it,
and a knot of robots may have left a false point that rules out the only way clear. So a move that looks unsafe is
judged again by the long walls alone, new or old.
"""

import math

import numpy as np

from foreflock.arrays import Floats
from foreflock.model.fence import Turning, best_moves, move_shortfall
from foreflock.model.moves import BOOSTS, MOVE_COUNT, STOP, TURNS
from foreflock.perception.scan import ROBOT
from foreflock.perception.surroundings import Surroundings

_CHAIN_RADII = 10.0
_CHAIN_POINTS = 5
"""A point is on a long wall if this many lie within that distance of it."""
_TOLERATED_RADII = 2.0
"""The rule keeps half a step clear of each point, so a circle that falls this short still misses a straight wall."""
_NOISE_RADII = 0.25
"""A range may read this much too long."""
_WALL_GAP_RADII = 2.0
"""A beam has met a wall if it ends this near to one of its points."""
_BEAMS_A_SIDE = 2
"""Of a move's way, that are looked along."""


def checked_move(move: int, scores: Floats, seemed_safe: bool, around: Surroundings, turn: Turning) -> int:
    """`move`, or the best-scoring one that clears the long walls, or `STOP` if even that would cross one."""
    doubtful = around.scan.doubtful[: np.isnan(around.scan.doubtful[:, 0]).argmax()]
    if seemed_safe and not (len(doubtful) and move_shortfall(_as_room(doubtful), around.pose, turn, move, 0.0)):
        return move
    walls = _on_long_walls(np.concatenate([around.scan.points[: around.points], doubtful]))
    room = _as_room(walls)
    if move_shortfall(room, around.pose, turn, move, 0.0) <= _TOLERATED_RADII:
        return move
    _, best = best_moves(room, around.pose, turn, 0.0)
    ranked = sorted(range(MOVE_COUNT), key=lambda each: (-(best >> each & 1), -scores[each]))
    return next((each for each in ranked if not _crosses(walls, around, turn, each)), STOP)


def _as_room(points: Floats) -> Floats:
    room = np.zeros((1 + len(points), 3))
    room[1:, :2] = points[:, :2]
    return room


def _on_long_walls(points: Floats) -> Floats:
    places = points[:, 0] + 1j * points[:, 1]
    return np.asarray(points[(np.abs(places - places[:, None]) < _CHAIN_RADII).sum(axis=1) >= _CHAIN_POINTS])


def _crosses(walls: Floats, around: Surroundings, turn: Turning, move: int) -> bool:
    """Whether a beam along the move's way meets one of the walls before the move ends."""
    ranges, bearing = around.scan.ranges, turn.dtheta * TURNS[move]
    middle = round(bearing * len(ranges) / math.tau)
    travel = turn.v0 + turn.dv * BOOSTS[move] + _NOISE_RADII
    for beam in range(middle - _BEAMS_A_SIDE, middle + _BEAMS_A_SIDE):
        reading = ranges[beam % len(ranges)]
        if 0 < reading < travel and around.scan.kinds[beam % len(ranges)] != ROBOT:
            heading = around.pose[2] + bearing
            hit = around.pose[:2] + reading * np.array([math.cos(heading), math.sin(heading)])
            if np.hypot(*(walls[:, :2] - hit).T).min() < _WALL_GAP_RADII:
                return True
    return False
