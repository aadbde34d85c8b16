"""The one table of moves. The search, the networks, the fence and the exported C all read it."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Move(NamedTuple):
    name: str
    turn: int
    """It turns this many times Δθ, anticlockwise."""
    boost: int
    """Its speed is v0 plus this many times Δv."""


_TABLE = (
    Move("straight", turn=0, boost=0),
    Move("slow", turn=0, boost=-1),
    Move("fast", turn=0, boost=1),
    Move("left", turn=1, boost=0),
    Move("right", turn=-1, boost=0),
)

MOVES = tuple(move.name for move in _TABLE)
TURNS = tuple(move.turn for move in _TABLE)
BOOSTS = tuple(move.boost for move in _TABLE)
MOVE_COUNT = len(_TABLE)
ALL_MOVES = (1 << MOVE_COUNT) - 1
"""A set of moves has a bit for each."""


def _move_with(turn: int, boost: int) -> int:
    return next(index for index, move in enumerate(_TABLE) if (move.turn, move.boost) == (turn, boost))


STRAIGHT = _move_with(turn=0, boost=0)
SLOW = _move_with(turn=0, boost=-1)
FAST = _move_with(turn=0, boost=1)
LEFT = _move_with(turn=1, boost=0)
RIGHT = _move_with(turn=-1, boost=0)
STOP = -1
"""In place of a move: the robot stands still."""

MIRRORED_MOVES = tuple(_move_with(-move.turn, move.boost) for move in _TABLE)


def moves_nearest_to(speeds: tuple[float, float], move_speeds: Sequence[tuple[float, float]]) -> list[int]:
    """All of them, nearest first, to a linear and an angular speed. Δv counts for as much as Δθ."""
    cruise = move_speeds[STRAIGHT][0]
    boost = (speeds[0] - cruise) / (move_speeds[FAST][0] - cruise or math.inf)
    turn = speeds[1] / (move_speeds[LEFT][1] or math.inf)
    return sorted(range(MOVE_COUNT), key=lambda move: math.hypot(boost - BOOSTS[move], turn - TURNS[move]))
