"""Which imagined steps collide with another robot."""

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined, routine
from foreflock.model import CONTACT
from foreflock.search.graph import FutureGraph

_CONTACT_SQUARED = CONTACT**2


@inlined
def comes_into_contact(x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether an offset between two robots that starts clear gets closer than `CONTACT` on its way to its end."""
    dx, dy, cross = x1 - x0, y1 - y0, x0 * y1 - y0 * x1
    passes = (
        (x0 * dx + y0 * dy < 0) & (x1 * dx + y1 * dy > 0) & (cross * cross < _CONTACT_SQUARED * (dx * dx + dy * dy))
    )
    return (x0 * x0 + y0 * y0 >= _CONTACT_SQUARED) & (passes | overlaps(x1, y1))


@inlined
def overlaps(x: float, y: float) -> bool:
    return x * x + y * y < _CONTACT_SQUARED


@routine
def mark_collisions(graph: FutureGraph, depth: int, before: Floats, after: Floats, first: int, blocked: Array) -> None:
    """Set `blocked[k]` if edge `first + k` hits one of the discs that move from `before` to `after`, `[discs, 2]`."""
    from_x, from_y = graph.steps[0][first:], graph.steps[1][first:]
    to_x, to_y = graph.steps[2][first:], graph.steps[3][first:]
    for disc in range(len(after)):
        x0, y0, x1, y1 = before[disc, 0], before[disc, 1], after[disc, 0], after[disc, 1]
        if _stays_clear(graph.bounds, depth, 0, x0, x1) | _stays_clear(graph.bounds, depth, 2, y0, y1):
            continue
        for edge in range(len(blocked)):
            end_x, end_y = x1 - to_x[edge], y1 - to_y[edge]
            hit = overlaps(end_x, end_y) | comes_into_contact(x0 - from_x[edge], y0 - from_y[edge], end_x, end_y)
            blocked[edge] |= hit


@inlined
def _stays_clear(bounds: Floats, depth: int, axis: int, start: float, end: float) -> bool:
    below = (start < bounds[depth - 1, axis] - CONTACT) & (end < bounds[depth, axis] - CONTACT)
    above = (start > bounds[depth - 1, axis + 1] + CONTACT) & (end > bounds[depth, axis + 1] + CONTACT)
    return bool(below | above)
