"""Explores the future graph one level at a time, in the searching robot's own frame."""

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined
from foreflock.jit.simd import LANES
from foreflock.retina.eye import Eye
from foreflock.retina.outline import trace
from foreflock.retina.reading import NOBODY, look
from foreflock.search.collisions import mark_collisions
from foreflock.search.continuous import Gaps, add_gaps, count_paths, forget_gaps, integrate
from foreflock.search.distinct import RetinaSet, add_retinas, forget_retinas
from foreflock.search.graph import FutureGraph
from foreflock.search.others import list_threats, move_others, place_others
from foreflock.search.walls import prune_unsafe
from foreflock.search.workspace import Problem, Workspace


@inlined
def begin(work: Workspace, problem: Problem, agent: int) -> None:
    """Start a new search, with the others where they are now."""
    _forget_views(work.seen, work.gaps)
    place_others(work.others, work.eye.scene, problem.state, agent)


@inlined
def enter_level(work: Workspace, problem: Problem, agent: int, depth: int) -> None:
    """Move the others on by one step, to where they are at `depth`."""
    discs = len(problem.state) - 1
    move_others(work.others, work.eye.scene, discs, problem.strides[depth - 1], problem.state[agent, 2])
    list_threats(work.others, discs if work.prunes_collisions else 0, work.graph.boxes[depth - 1])


@inlined
def explore(work: Workspace, problem: Problem, agent: int, depth: int, first: int, stop: int) -> None:
    """Add the nodes from `first` up to `stop`, all of the level last entered, to the search."""
    graph = work.graph
    state = problem.state
    room = problem.room
    discs = len(state) - 1
    _block_edges(work, depth, first, stop)
    _follow_edges(work, depth, first, stop)
    if len(room):
        prune_unsafe(graph, room, state[agent], work.turn, first, stop, work.reached_by)
    if len(work.barred):
        for node in range(first, stop):
            work.reached_by[node] = 0 if work.barred[node] else work.reached_by[node]
    _add_views(work, work.gaps, discs, first, stop)


@inlined
def score(seen: RetinaSet, gaps: Gaps | None, scores: Floats) -> None:
    """Of all that has been explored."""
    if gaps is not None:
        integrate(gaps, scores)
    else:
        for move in range(len(scores)):
            scores[move] = seen.counts[move]


@inlined
def _forget_views(seen: RetinaSet, gaps: Gaps | None) -> None:
    forget_retinas(seen)
    if gaps is not None:
        forget_gaps(gaps)


@inlined
def _add_views(work: Workspace, gaps: Gaps | None, discs: int, first: int, stop: int) -> None:
    """Those from the nodes that survive."""
    if gaps is not None:
        count_paths(gaps, work.graph, work.blocked, work.reached_by, first, stop)
    survivors = _list_survivors(work, first, stop)
    for start in range(0, survivors, LANES):
        nodes = work.survivors[start : min(start + LANES, survivors)]
        _place_views(work.eye, work.graph, nodes)
        if gaps is not None:
            add_gaps(gaps, trace(gaps.outline, work.eye, discs), nodes)
        else:
            look(work.eye, discs, len(nodes), NOBODY)
            add_retinas(work.seen, work.eye.bits, nodes, work.reached_by)


@inlined
def _place_views(eye: Eye, graph: FutureGraph, nodes: Array) -> None:
    """Spare lanes repeat the last node."""
    for lane in range(LANES):
        node = nodes[min(lane, len(nodes) - 1)]
        for column in range(5):
            eye.scene.views[column, lane] = graph.poses[node, column]


@inlined
def _block_edges(work: Workspace, depth: int, first: int, stop: int) -> None:
    graph, others = work.graph, work.others
    level_start = graph.first_edge[graph.first_node[depth]]
    start = graph.first_edge[first] - level_start
    end = graph.first_edge[stop] - level_start
    for bundle in range(start // LANES, (end + LANES - 1) // LANES):
        box = graph.boxes[graph.first_box[depth - 1] + bundle]
        first_edge = level_start + bundle * LANES
        mark_collisions(graph.steps, box, first_edge, others.threats, others.threat_count[0], work.blocked)


@inlined
def _follow_edges(work: Workspace, depth: int, first: int, stop: int) -> None:
    """The edges into a node are together, so their first moves are gathered without reading the node back."""
    graph = work.graph
    latest, so_far = np.uint32(0), np.uint8(0)
    for edge in range(np.uint32(graph.first_edge[first]), np.uint32(graph.first_edge[stop])):
        child = graph.children[edge]
        first_moves = np.uint8(1 << graph.moves[edge]) if depth == 1 else work.reached_by[graph.parents[edge]]
        passing = first_moves & (work.blocked[edge] - 1)  # All of them, or none.
        so_far = np.uint8((so_far if child == latest else 0) | passing)
        work.reached_by[child], latest = so_far, child


@inlined
def _list_survivors(work: Workspace, first: int, stop: int) -> int:
    survivors = np.uint32(0)
    for node in range(np.uint32(first), np.uint32(stop)):
        work.survivors[survivors] = node
        survivors += np.uint32(work.reached_by[node] != 0)
    return int(survivors)
