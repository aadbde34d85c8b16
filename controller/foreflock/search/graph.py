"""The graph of a robot's futures, in its own frame.

Move sequences that take the same steps in another order reach the same pose, and share a node. Nodes are numbered
level by level from the root, node 0. Edges are ordered by the node that they lead to.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Floats, Ints
from foreflock.model import MOVES

_TURNS = np.array([0, 0, 0, 1, -1])
_BOOSTS = np.array([0, -1, 1, 0, 0])


class FutureGraph(NamedTuple):
    poses: Floats
    """`[nodes, 3]`: x, y, and a heading between −π and π."""
    facing: Floats
    """`[nodes, 2]`: the cosine and sine of each heading."""
    first_node: Ints
    """`[tau + 2]`: level d is the nodes from `first_node[d]` up to `first_node[d + 1]`."""
    first_edge: Ints
    """`[nodes + 1]`: likewise, the edges into each node."""
    parents: Ints
    children: Ints
    moves: Ints
    """`[edges]` each."""
    steps: Floats
    """`[4, edges]`: x and y at the start of each edge, then at its end."""
    bounds: Floats
    """`[tau + 1, 4]`: least and greatest x, then least and greatest y, of each level."""


@lru_cache(maxsize=16)
def future_graph(tau: int, v0: float, dv: float, dtheta_deg: float) -> FutureGraph:
    angles = np.arange(-tau, tau + 1) * math.radians(dtheta_deg)
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    # A pose, in whole numbers: its heading, then the steps and the net speed boosts made along each heading.
    level: Ints = np.zeros((1, 1 + 2 * len(angles)), np.int8)
    level[0, 0] = tau
    levels, first_node, edges = [level], [0, 1], []
    for _ in range(tau):
        level, parents, children, moves = _next_level(level, len(angles))
        edges.append((parents + first_node[-2], children + first_node[-1], moves))
        levels.append(level)
        first_node.append(first_node[-1] + len(level))
    counts = np.concatenate(levels)
    travelled = counts[:, 1 : 1 + len(angles)] * float(v0) + counts[:, 1 + len(angles) :] * float(dv)
    places = (travelled[:, :, None] * directions).sum(axis=1)
    headings = np.arctan2(directions[:, 1], directions[:, 0])[counts[:, 0]]
    parents, children, moves = (np.concatenate(column).astype(np.uint32) for column in zip(*edges, strict=True))
    least, greatest = np.minimum.reduceat(places, first_node[:-1]), np.maximum.reduceat(places, first_node[:-1])
    return FutureGraph(
        poses=np.column_stack([places, headings]),
        facing=directions[counts[:, 0]],
        first_node=np.array(first_node),
        first_edge=np.searchsorted(children, np.arange(len(counts) + 1)),
        parents=parents,
        children=children,
        moves=moves,
        steps=np.ascontiguousarray(np.column_stack([places[parents], places[children]]).T),
        bounds=np.column_stack([least[:, 0], greatest[:, 0], least[:, 1], greatest[:, 1]]),
    )


def _next_level(level: Ints, headings: int) -> tuple[Ints, Ints, Ints, Ints]:
    """The poses one move on, and the parent, child and move of each edge to them."""
    parents, moves = np.divmod(np.arange(len(level) * len(MOVES)), len(MOVES))
    reached, rows = level[parents], np.arange(len(parents))
    reached[:, 0] += _TURNS[moves]
    reached[rows, 1 + reached[:, 0]] += 1
    reached[rows, 1 + headings + reached[:, 0]] += _BOOSTS[moves]
    keys = reached.view(f"V{reached.shape[1]}").ravel()
    _, representatives, children = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(children, kind="stable")
    return reached[representatives], parents[order], children[order], moves[order]
