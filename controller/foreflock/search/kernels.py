"""The search's compiled entry point."""

import numpy as np

from foreflock.arrays import Floats
from foreflock.fence import allowed_moves
from foreflock.jit import kernel, routine
from foreflock.keyed import keyed
from foreflock.model import MOVES
from foreflock.search.levels import begin, enter_level, explore, score
from foreflock.search.predictors import Key
from foreflock.search.workspace import Problem, Workspace

_MOVE_COUNT = len(MOVES)
NO_MOVE = -1


@kernel
def search(work: Workspace, problem: Problem, agent: int, first: int, stop: int, key: Key, scores: Floats) -> int:
    """Explore the nodes from `first` up to `stop`. Then, unless `scores` is empty, fill it and choose a move.

    One call can make the whole search, from node 1. Several must take the nodes in order, and score between levels.
    """
    first_node = work.graph.first_node
    if first == 1:
        begin(work, problem, agent)
    for depth in range(1, len(first_node) - 1):
        start, end = max(first, first_node[depth]), min(stop, first_node[depth + 1])
        if start < end:
            if start == first_node[depth]:
                enter_level(work, problem, agent, depth)
            explore(work, problem, agent, depth, start, end)
    if not len(scores):
        return NO_MOVE
    score(work, scores)
    return _best_move(work, problem, agent, scores, keyed(*key))


@routine
def _best_move(work: Workspace, problem: Problem, agent: int, scores: Floats, chance: np.uint64) -> int:
    """The highest score among the allowed moves that survive their first step, or among all allowed if none does."""
    allowed, survivors = allowed_moves(problem.room, problem.state[agent], work.turn), 0
    for node in range(1, work.graph.first_node[2]):
        survivors |= work.reached_by[node]
    best, tied, count = -1.0, 0, 0
    for move in range(_MOVE_COUNT):
        if not (survivors & allowed or allowed) >> move & 1:
            continue
        if scores[move] > best:
            best, tied, count = scores[move], 0, 0
        if scores[move] == best:
            tied, count = tied | move << 3 * count, count + 1
    return tied >> 3 * int(np.int64(chance % np.uint64(count))) & 7
