"""What a search is given, and all that it writes to."""

from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit.simd import LANES
from foreflock.model.fence import Turning, turning
from foreflock.model.params import Params
from foreflock.retina.eye import Eye, make_eye
from foreflock.retina.scene import CLOSE_BY
from foreflock.search.continuous import Gaps, make_gaps
from foreflock.search.distinct import RetinaSet, make_retina_set
from foreflock.search.graph import FutureGraph, future_graph
from foreflock.search.others import Others, make_others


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
    prunes_collisions: bool
    seen: RetinaSet
    gaps: Gaps | None
    """Only for the continuous measure, which leaves `seen` empty. With None, numba leaves that measure's code out."""
    others: Others
    blocked: Array
    """int32 `[edges + LANES]`: whether each imagined step collides."""
    barred: Array
    """bool `[nodes]`: futures that the caller has ruled out. It is empty unless the moves are arcs."""
    reached_by: Array
    """uint8 `[nodes]`: a bit for each first move from which the node survives."""
    survivors: Array
    """uint32 `[nodes]`."""


def make_workspace(params: Params, agents: int, arcs: bool = False) -> Workspace:
    graph = future_graph(params.tau, params.v0, params.dv, params.dtheta_deg, arcs)
    careful = not params.prune_collisions or params.tau * (params.v0 + params.dv) > CLOSE_BY
    eye, nodes = make_eye(params, agents, careful), len(graph.poses)
    continuous = params.measure == "continuous"
    return Workspace(
        graph=graph,
        eye=eye,
        turn=turning(params),
        prunes_collisions=params.prune_collisions,
        seen=make_retina_set(0 if continuous else nodes, eye),
        gaps=make_gaps(nodes, agents) if continuous else None,
        others=make_others(agents),
        blocked=np.zeros(len(graph.parents) + LANES, np.int32),
        barred=np.zeros(nodes if arcs else 0, np.bool_),
        reached_by=np.zeros(nodes, np.uint8),
        survivors=np.zeros(nodes, np.uint32),
    )
