"""Explores the future graph one level at a time, in the searching robot's own frame."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.fence import Turning, turning
from foreflock.jit import inlined, routine
from foreflock.model import Params
from foreflock.retina.eye import Eye, make_eye, place_disc, place_view
from foreflock.retina.reading import CROWD, NOBODY, look, outline
from foreflock.search.collisions import mark_collisions
from foreflock.search.continuous import Gaps, add_gaps, count_paths, forget_gaps, integrate, make_gaps
from foreflock.search.distinct import RetinaSet, add_retina, count_retinas, forget_retinas, make_retina_set
from foreflock.search.graph import FutureGraph, future_graph
from foreflock.search.walls import prune_unsafe
from foreflock.simd import LANES

_RINGS = 160


class Problem(NamedTuple):
    state: Floats
    """`[N, 4]`."""
    room: Floats
    strides: Floats
    """`[tau, N or more, 2]`: how far the predictor expects each robot to travel in each step."""


class Workspace(NamedTuple):
    """Everything that one search writes to. It is allocated once, and reused for every decision."""

    graph: FutureGraph
    eye: Eye
    turn: Turning
    continuous: bool
    prunes_collisions: bool
    seen: RetinaSet
    gaps: Gaps
    """Of these two, the one for the other measure is empty."""
    others: Array
    """uint32 `[others]`: the row of the state that each disc stands for."""
    rings: Array
    before: Floats
    """`[others, 2]`: where the others start the level's step. They end it at `eye.discs`."""
    blocked: Array
    """int32 `[edges]`: whether each imagined step collides."""
    reached_by: Array
    """uint8 `[nodes]`: a bit for each first move from which the node survives."""
    survivors: Array
    """uint32 `[nodes]`."""


def make_workspace(params: Params, others: int) -> Workspace:
    graph = future_graph(params.tau, params.v0, params.dv, params.dtheta_deg)
    eye, nodes = make_eye(params, others), len(graph.poses)
    continuous = params.measure == "continuous"
    return Workspace(
        graph=graph,
        eye=eye,
        turn=turning(params),
        continuous=continuous,
        prunes_collisions=params.prune_collisions,
        seen=make_retina_set(0 if continuous else nodes, eye),
        gaps=make_gaps(nodes if continuous else 0, others),
        others=np.zeros(others, np.uint32),
        rings=np.zeros(_RINGS + 1, np.uint32),
        before=np.zeros((others, 2)),
        blocked=np.zeros(len(graph.parents), np.int32),
        reached_by=np.zeros(nodes, np.uint8),
        survivors=np.zeros(nodes, np.uint32),
    )


@routine
def begin(work: Workspace, problem: Problem, agent: int) -> None:
    """Start a new search, with the others where they are now."""
    forget_retinas(work.seen)
    forget_gaps(work.gaps)
    state = problem.state
    _list_others(work.others, work.rings, state, agent)
    cos, sin = math.cos(state[agent, 2]), math.sin(state[agent, 2])
    for disc, other in enumerate(work.others[: len(state) - 1]):
        x, y = state[other, 0] - state[agent, 0], state[other, 1] - state[agent, 1]
        work.eye.discs[disc, 0], work.eye.discs[disc, 1] = x * cos + y * sin, y * cos - x * sin


@inlined
def _list_others(others: Array, rings: Array, state: Floats, agent: int) -> None:
    """In a crowd, roughly from the nearest to the farthest, by a counting sort."""
    if len(state) - 1 <= CROWD:
        for disc in range(len(state) - 1):
            others[disc] = disc + (disc >= agent)
        return
    rings[:] = 0
    for other in range(len(state)):
        rings[_ring_of(state, agent, other) + 1] += other != agent
    for ring in range(1, len(rings)):
        rings[ring] += rings[ring - 1]
    for other in range(len(state)):
        if other != agent:
            ring = _ring_of(state, agent, other)
            others[rings[ring]] = other
            rings[ring] += 1


@inlined
def _ring_of(state: Floats, agent: int, other: int) -> int:
    """The leading bits of a float are nearly its logarithm."""
    squared = (state[other, 0] - state[agent, 0]) ** 2 + (state[other, 1] - state[agent, 1]) ** 2
    return min(int(np.float32(1 + squared).view(np.int32) >> 21) - (127 << 2), _RINGS - 1)


@routine
def enter_level(work: Workspace, problem: Problem, agent: int, depth: int) -> None:
    """Move the others on by one step, to where they are at `depth`."""
    cos, sin = math.cos(problem.state[agent, 2]), math.sin(problem.state[agent, 2])
    strides = problem.strides[depth - 1]
    for disc, other in enumerate(work.others[: len(problem.state) - 1]):
        x, y, dx, dy = work.eye.discs[disc, 0], work.eye.discs[disc, 1], strides[other, 0], strides[other, 1]
        work.before[disc, 0], work.before[disc, 1] = x, y
        place_disc(work.eye, disc, x + (dx * cos + dy * sin), y + (dy * cos - dx * sin))


@routine
def explore(work: Workspace, problem: Problem, agent: int, depth: int, first: int, stop: int) -> None:
    """Add the nodes from `first` up to `stop`, all of the level last entered, to the search."""
    graph, state, room = work.graph, problem.state, problem.room
    discs = len(state) - 1
    first_edge, stop_edge = graph.first_edge[first], graph.first_edge[stop]
    blocked = work.blocked[first_edge:stop_edge]
    blocked[:] = 0
    if work.prunes_collisions:
        mark_collisions(graph, depth, work.before[:discs], work.eye.discs[:discs], first_edge, blocked)
    _follow_edges(work, depth, first, stop)
    if len(room):
        prune_unsafe(graph, room, state[agent], work.turn, first, stop, work.reached_by)
    if work.continuous:
        count_paths(work.gaps, graph, work.blocked, work.reached_by, first, stop)
    survivors = _list_survivors(work, first, stop)
    for start in range(0, survivors, LANES):
        nodes = work.survivors[start : min(start + LANES, survivors)]
        for lane in range(LANES):
            node = nodes[min(lane, len(nodes) - 1)]
            place_view(work.eye, lane, graph.poses[node, 0], graph.poses[node, 1], graph.poses[node, 2])
        if work.continuous:
            add_gaps(work.gaps, work.eye, outline(work.eye, discs), nodes)
            continue
        look(work.eye, discs, len(nodes), NOBODY)
        for lane, node in enumerate(nodes):
            add_retina(work.seen, work.eye.bits, lane, work.reached_by[node])


@routine
def score(work: Workspace, scores: Floats) -> None:
    """Of all that has been explored."""
    if work.continuous:
        integrate(work.gaps, work.eye.turn, scores)
    else:
        count_retinas(work.seen, scores)


@inlined
def _follow_edges(work: Workspace, depth: int, first: int, stop: int) -> None:
    graph = work.graph
    work.reached_by[first:stop] = 0
    for edge in range(np.uint32(graph.first_edge[first]), np.uint32(graph.first_edge[stop])):
        first_moves = 1 << graph.moves[edge] if depth == 1 else work.reached_by[graph.parents[edge]]
        work.reached_by[graph.children[edge]] |= first_moves * (1 - work.blocked[edge])


@inlined
def _list_survivors(work: Workspace, first: int, stop: int) -> int:
    survivors = np.uint32(0)
    for node in range(np.uint32(first), np.uint32(stop)):
        work.survivors[survivors] = node
        survivors += np.uint32(work.reached_by[node] != 0)
    return int(survivors)
