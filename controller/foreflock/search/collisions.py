"""Which imagined steps collide with another robot.

A step is tested only against the discs that come near the bounding boxes of its level, and then of its bundle.
"""

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined
from foreflock.jit.simd import LANES, Lanes, as_bits, filled, load, lowest_bit, store, where
from foreflock.model.state import CONTACT

_CONTACT_SQUARED = CONTACT**2


@inlined
def comes_into_contact(x0: Lanes, y0: Lanes, x1: Lanes, y1: Lanes) -> Lanes:
    """Whether an offset between two robots that starts clear gets closer than `CONTACT` on its way to its end.

    This takes floats, or lanes of them.
    """
    dx = x1 - x0
    dy = y1 - y0
    cross = x0 * y1 - y0 * x1
    passes = (
        (x0 * dx + y0 * dy < 0) & (x1 * dx + y1 * dy > 0) & (cross * cross < _CONTACT_SQUARED * (dx * dx + dy * dy))
    )
    return (x0 * x0 + y0 * y0 >= _CONTACT_SQUARED) & (passes | (x1 * x1 + y1 * y1 < _CONTACT_SQUARED))


@inlined
def may_meet(box: Floats, steps: Floats, first: int, count: int) -> int:
    """A bit for each of a vector of `count` steps, unless it keeps to one side of a box of the graph."""
    x0, y0, x1, y1 = _load_steps(steps, first)
    below = (x0 < box[0]) & (x1 < box[2]) | (y0 < box[1]) & (y1 < box[3])
    above = (x0 > box[4]) & (x1 > box[6]) | (y0 > box[5]) & (y1 > box[7])
    return int(as_bits(~(below | above), count - first))


@inlined
def mark_collisions(steps: Floats, box: Floats, first: int, threats: Floats, count: int, blocked: Array) -> None:
    """Fill `blocked` for the bundle of edges from `first` on. `threats` holds the steps of `count` discs."""
    hits = filled(0)
    (from_x, from_y, to_x, to_y) = _load_steps(steps, first)
    for start in range(0, count, LANES):
        near = may_meet(box, threats, start, count)
        while near:
            disc, near = start + lowest_bit(near), near & near - 1
            x0, y0 = threats[0, disc] - from_x, threats[1, disc] - from_y
            x1, y1 = threats[2, disc] - to_x, threats[3, disc] - to_y
            hits = where((x1 * x1 + y1 * y1 < _CONTACT_SQUARED) | comes_into_contact(x0, y0, x1, y1), 1, hits)
    store(blocked, first, hits)


@inlined
def _load_steps(steps: Floats, first: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return load(steps[0], first), load(steps[1], first), load(steps[2], first), load(steps[3], first)
