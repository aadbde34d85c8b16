"""The graph of a robot's futures, in its own frame.

Move sequences that take the same steps in another order reach the same pose, and share a node. Nodes are numbered
level by level from the root, node 0, and within a level so that neighbours are alike. Edges are ordered by the node
that they lead to, and a level's edges go in *bundles* of `LANES`.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Floats, Ints
from foreflock.jit.simd import LANES
from foreflock.model.moves import BOOSTS, MOVES, TURNS
from foreflock.model.state import CONTACT

_TURNS = np.array(TURNS)
_BOOSTS = np.array(BOOSTS)


class FutureGraph(NamedTuple):
    poses: Floats
    """`[nodes, 5]`: x, y, a heading between −π and π, and its cosine and sine."""
    first_node: Ints
    """`[tau + 2]`: level d is the nodes from `first_node[d]` up to `first_node[d + 1]`."""
    first_edge: Ints
    """`[nodes + 1]`: likewise, the edges into each node."""
    parents: Ints
    children: Ints
    moves: Ints
    """`[edges]` each."""
    steps: Floats
    """`[4, edges + LANES]`: x and y at the start of each edge, then at its end."""
    boxes: Floats
    """`[tau + bundles, 8]`: for each level and then each bundle, the least and greatest of those, ± `CONTACT`."""
    first_box: Ints
    """`[tau]`: of each level's bundles."""


@lru_cache(maxsize=16)
def future_graph(tau: int, v0: float, dv: float, dtheta_deg: float, arcs: bool = False) -> FutureGraph:
    """With `arcs`, a robot turns while it travels, as on wheels, and not before."""
    angles = np.arange(-tau, tau + 1) * math.radians(dtheta_deg)
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    strides = np.concatenate([directions * v0, directions * dv])
    if arcs:
        halfway = angles + math.radians(dtheta_deg) / 2
        chord = v0 * np.sinc(dtheta_deg / 360)
        strides = np.concatenate([strides, chord * np.stack([np.cos(halfway), np.sin(halfway)], axis=1)])
    # A pose, in whole numbers: its heading, then the steps and the net speed boosts made along each heading, and then
    # any arcs made between each heading and the next.
    level: Ints = np.zeros((1, 1 + len(strides)), np.int8)
    level[0, 0] = tau
    levels = [level]
    first_node = [0, 1]
    edges = []
    for _ in range(tau):
        level, parents, children, moves = _next_level(level, strides, len(angles))
        edges.append((parents + first_node[-2], children + first_node[-1], moves))
        levels.append(level)
        first_node.append(first_node[-1] + len(level))
    counts = np.concatenate(levels)
    places, facing = _places(counts, strides), directions[counts[:, 0]]
    parents, children, moves = (np.concatenate(column).astype(np.uint32) for column in zip(*edges, strict=True))
    steps = np.column_stack([places[parents], places[children]])
    first_edge = np.searchsorted(children, np.arange(len(counts) + 1))
    level_starts = first_edge[first_node[1:]]
    bundles = [np.arange(start, stop, LANES) for start, stop in pairwise(level_starts)]
    return FutureGraph(
        poses=np.column_stack([places, np.arctan2(facing[:, 1], facing[:, 0]), facing]),
        first_node=np.array(first_node),
        first_edge=first_edge,
        parents=parents,
        children=children,
        moves=moves,
        steps=np.pad(steps, ((0, LANES), (0, 0))).T.copy(),
        boxes=np.concatenate([_boxes(steps, level_starts[:-1]), _boxes(steps, np.concatenate(bundles))]),
        first_box=np.cumsum([tau, *map(len, bundles[:-1])]),
    )


def _places(level: Ints, strides: Floats) -> Floats:
    return np.asarray((level[:, 1:, None] * strides).sum(axis=1))


def _boxes(steps: Floats, starts: Ints) -> Floats:
    return np.column_stack([np.minimum.reduceat(steps, starts) - CONTACT, np.maximum.reduceat(steps, starts) + CONTACT])


def _next_level(level: Ints, strides: Floats, headings: int) -> tuple[Ints, Ints, Ints, Ints]:
    """The poses one move on, and the parent, child and move of each edge to them."""
    parents, moves = np.divmod(np.arange(len(level) * len(MOVES)), len(MOVES))
    reached, rows = level[parents], np.arange(len(parents))
    reached[:, 0] += _TURNS[moves]
    stride = reached[:, 0]
    if len(strides) > 2 * headings:
        stride = np.where(_TURNS[moves], 2 * headings + np.minimum(stride, level[parents, 0]), stride)
    reached[rows, 1 + stride] += 1
    reached[rows, 1 + headings + reached[:, 0]] += _BOOSTS[moves]
    keys = reached.view(f"V{reached.shape[1]}").ravel()
    _, representatives, children = np.unique(keys, return_index=True, return_inverse=True)
    poses = reached[representatives]
    ranking = np.lexsort((*_places(poses, strides).T, poses[:, 0]))
    children = np.argsort(ranking)[children]
    order = np.argsort(children, kind="stable")
    return poses[ranking], parents[order], children[order], moves[order]
