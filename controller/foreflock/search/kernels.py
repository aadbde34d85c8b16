"""The search's compiled entry point."""

import numpy as np

from foreflock.arrays import Floats
from foreflock.jit import inlined, kernel, routine
from foreflock.jit.keyed import keyed
from foreflock.jit.simd import lowest_bit
from foreflock.model.fence import allowed_moves
from foreflock.model.moves import MOVE_COUNT
from foreflock.search.levels import begin, enter_level, explore, score
from foreflock.search.predictors import Key
from foreflock.search.workspace import Problem, Workspace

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
        start = max(first, first_node[depth])
        end = min(stop, first_node[depth + 1])
        if start < end:
            if start == first_node[depth]:
                enter_level(work, problem, agent, depth)
            explore(work, problem, agent, depth, start, end)
    if not len(scores):
        return NO_MOVE
    score(work.seen, work.gaps, scores)
    return _best_move(work, problem, agent, scores, keyed(*key))


@routine
def _best_move(work: Workspace, problem: Problem, agent: int, scores: Floats, chance: np.uint64) -> int:
    """The highest score among the allowed moves that survive their first step, or among all allowed if none does."""
    allowed = allowed_moves(problem.room, problem.state[agent], work.turn)
    survivors = 0
    for node in range(1, work.graph.first_node[2]):
        survivors |= work.reached_by[node]
    candidates = survivors & allowed or allowed
    best = -1.0
    tied = 0
    for move in range(MOVE_COUNT):
        if candidates >> move & 1 and scores[move] >= best:
            tied = 1 << move | (tied if scores[move] == best else 0)
            best = scores[move]
    return _pick_one(tied, chance)


@inlined
def _pick_one(moves: int, chance: np.uint64) -> int:
    """One of a set of moves, which has a bit for each, with equal chances."""
    count = 0
    for move in range(MOVE_COUNT):
        count += moves >> move & 1
    for _ in range(np.int64(chance % np.uint64(count))):
        moves &= moves - 1  # Drops the lowest.
    return int(lowest_bit(moves))
