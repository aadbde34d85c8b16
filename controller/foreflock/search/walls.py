"""The fence's rule, compiled for the search."""

import math

from foreflock.arrays import Array, Floats
from foreflock.jit import also_compiled, kernel, routine
from foreflock.model import fence
from foreflock.model.fence import Turning
from foreflock.search.graph import FutureGraph

also_compiled(fence.circle_shortfall, fence.pose_shortfall, fence.move_shortfall, fence.best_moves, fence.allowed_moves)


@routine
def prune_unsafe(
    graph: FutureGraph, room: Floats, pose: Floats, turn: Turning, first: int, stop: int, reached_by: Array
) -> None:
    """Remove the nodes from `first` up to `stop` from which no turning circle fits, for a robot now at `pose`."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    for node in range(first, stop):
        if reached_by[node]:
            x, y, _, ahead, aside = graph.poses[node]
            x, y = pose[0] + x * cos - y * sin, pose[1] + x * sin + y * cos
            if fence.pose_shortfall(room, x, y, ahead * cos - aside * sin, ahead * sin + aside * cos, turn):
                reached_by[node] = 0


@kernel
def allowed_for_all(room: Floats, state: Floats, turn: Turning, allowed: Array) -> None:
    for robot in range(len(state)):
        allowed[robot] = fence.allowed_moves(room, state[robot], turn)
