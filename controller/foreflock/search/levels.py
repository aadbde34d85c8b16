"""Explores the future graph one level at a time, in the searching robot's own frame."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.fence import Turning, turning
from foreflock.jit import inlined, routine
from foreflock.model import Params
from foreflock.retina.arcs import project
from foreflock.retina.eye import Eye, make_eye, place_disc, place_view
from foreflock.retina.reading import NOBODY, look
from foreflock.search.collisions import mark_collisions
from foreflock.search.continuous import Gaps, add_gaps, count_paths, forget_gaps, integrate, make_gaps
from foreflock.search.distinct import RetinaSet, add_retina, count_retinas, forget_retinas, make_retina_set
from foreflock.search.graph import FutureGraph, future_graph
from foreflock.search.walls import prune_unsafe
from foreflock.simd import LANES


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
        before=np.zeros((others, 2)),
        blocked=np.zeros(len(graph.parents), np.int32),
        reached_by=np.zeros(nodes, np.uint8),
        survivors=np.zeros(nodes, np.uint32),
    )


@routine
def enter_level(work: Workspace, state: Floats, agent: int, depth: int, travel: Floats) -> None:
    """Move the others to where they are at `depth`: `travel[k]` from `state[k]`. Depth 0 starts a new search."""
    if depth == 0:
        forget_retinas(work.seen)
        forget_gaps(work.gaps)
    cos, sin = math.cos(state[agent, 2]), math.sin(state[agent, 2])
    for disc in range(len(state) - 1):
        other = disc + (disc >= agent)
        x = state[other, 0] - state[agent, 0] + travel[other, 0]
        y = state[other, 1] - state[agent, 1] + travel[other, 1]
        work.before[disc, 0], work.before[disc, 1] = work.eye.discs[disc, 0], work.eye.discs[disc, 1]
        place_disc(work.eye, disc, x * cos + y * sin, y * cos - x * sin)


@routine
def explore(work: Workspace, state: Floats, agent: int, room: Floats, depth: int, first: int, stop: int) -> None:
    """Add the nodes from `first` up to `stop`, all of the level last entered, to the search."""
    graph, discs = work.graph, len(state) - 1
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
        for lane, node in enumerate(nodes):
            place_view(work.eye, lane, graph.poses[node, 0], graph.poses[node, 1], graph.poses[node, 2])
        if work.continuous:
            add_gaps(work.gaps, work.eye, project(work.eye, discs, 0)[0], nodes)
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
