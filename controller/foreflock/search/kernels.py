"""The search's compiled entry points."""

import numpy as np

from foreflock.arrays import Floats, Ints
from foreflock.fence import allowed_moves
from foreflock.jit import inlined, kernel
from foreflock.keyed import keyed
from foreflock.model import MOVES
from foreflock.search.levels import Workspace, enter_level, explore, score

_MOVE_COUNT = len(MOVES)


@kernel
def decide_for(
    work: Workspace,
    state: Floats,
    room: Floats,
    travel: Floats,
    agents: Ints,
    seed: int,
    step: int,
    scores: Floats,
    moves: Ints,
) -> None:
    """Search to full depth for each of `agents`, filling its row of `scores` and `moves`."""
    first_node = work.graph.first_node
    for agent in agents:
        enter_level(work, state, agent, 0, travel[0])
        for depth in range(1, len(travel)):
            enter_level(work, state, agent, depth, travel[depth])
            explore(work, state, agent, room, depth, first_node[depth], first_node[depth + 1])
        score(work, scores[agent])
        moves[agent] = _best_move(
            work, scores[agent], allowed_moves(room, state[agent], work.turn), keyed(seed, step, agent)
        )


@kernel
def advance(
    work: Workspace, state: Floats, room: Floats, travel: Floats, agent: int, depth: int, first: int, stop: int
) -> None:
    """Explore some nodes of one level. Calls must take the graph's nodes in order, from node 1."""
    if first == 1:
        enter_level(work, state, agent, 0, travel[0])
    if first == work.graph.first_node[depth]:
        enter_level(work, state, agent, depth, travel[depth])
    explore(work, state, agent, room, depth, first, stop)


@kernel
def conclude(work: Workspace, pose: Floats, room: Floats, seed: int, step: int, robot: int, scores: Floats) -> int:
    """Score the levels that `advance` has finished, and choose a move."""
    score(work, scores)
    return _best_move(work, scores, allowed_moves(room, pose, work.turn), keyed(seed, step, robot))


@inlined
def _best_move(work: Workspace, scores: Floats, allowed: int, chance: np.uint64) -> int:
    """The highest score among the allowed moves that survive their first step, or among all allowed if none does."""
    survivors = 0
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
