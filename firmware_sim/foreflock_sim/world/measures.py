"""The measures of one step, compiled, since they run after every step of every run."""

import math

import numpy as np

from foreflock.arrays import Bools, Floats, Ints
from foreflock.jit import compiling, inlined, kernel
from foreflock.model.state import CONTACT
from foreflock.search.collisions import comes_into_contact

MEASURES = ("order", "largest_group", "nearest_neighbour", "opacity", "overlap", "collisions", "outside")
LINK_STEPS = 5
"""Robots closer than this many steps at v0 belong to one group."""
WHEELED_LINK_RADII = 20
"""On wheels, those that are closer than this."""


class FlockMeter:
    """Measures the steps of a swarm of a fixed size. Its arrays describe each robot in the step last measured."""

    def __init__(self, agents: int, link: float) -> None:
        """Robots closer than `link` radii belong to one group. A swarm may be measured with some left out."""
        self._link = float(link)
        self.nearest = np.zeros(agents)
        self.contacts = np.zeros(agents, np.int64)
        self.groups = np.zeros(agents, np.int64)
        """The same number for the robots of one group."""
        with compiling("measuring"):
            _survey(np.zeros((0, 4)), np.zeros((0, 4)), 1.0, self.nearest, self.contacts, self.groups)

    def measure(self, before: Floats, after: Floats, retinas: Bools, outside: float = 0.0) -> tuple[float, ...]:
        """The values of `MEASURES` for a step between two `[N, 4]` states, after which robots see `retinas`."""
        agents = len(after)
        order, overlapping, collisions = _survey(before, after, self._link, self.nearest, self.contacts, self.groups)
        ranked = np.sort(self.nearest[:agents])
        return (
            order / agents,
            int(np.bincount(self.groups[:agents]).max()) / agents,
            float(ranked[agents // 2] + ranked[(agents - 1) // 2]) / 2,
            int(np.count_nonzero(retinas)) / retinas.size,
            overlapping / agents,
            collisions / agents,
            outside,
        )


@kernel
def _survey(
    before: Floats, after: Floats, link: float, nearest: Floats, contacts: Ints, groups: Ints
) -> tuple[float, int, int]:
    """Fill the three arrays. Returns the length of the summed headings, robots that overlap and pairs that collide."""
    sum_x = 0.0
    sum_y = 0.0
    collisions = 0
    for one in range(len(after)):
        sum_x = sum_x + math.cos(after[one, 2])
        sum_y = sum_y + math.sin(after[one, 2])
        nearest[one] = np.inf
        contacts[one] = 0
        groups[one] = one
        for other in range(one):
            x, y = after[other, 0] - after[one, 0], after[other, 1] - after[one, 1]
            squared = x * x + y * y
            nearest[one], nearest[other] = min(nearest[one], squared), min(nearest[other], squared)
            if comes_into_contact(before[other, 0] - before[one, 0], before[other, 1] - before[one, 1], x, y):
                contacts[one], contacts[other], collisions = contacts[one] + 1, contacts[other] + 1, collisions + 1
            if (squared < link * link) & (groups[other] != groups[one]):
                _join(groups, one, other)
    overlapping = 0
    for one in range(len(after)):
        nearest[one] = math.sqrt(nearest[one])
        groups[one] = _leader(groups, one)
        overlapping += int(nearest[one] < CONTACT)
    return math.hypot(sum_x, sum_y), overlapping, collisions


@inlined
def _leader(groups: Ints, member: int) -> int:
    while groups[member] != member:
        groups[member] = groups[groups[member]]
        member = groups[member]
    return member


@inlined
def _join(groups: Ints, one: int, other: int) -> None:
    first, second = _leader(groups, one), _leader(groups, other)
    groups[first] = groups[second] = groups[one] = groups[other] = min(first, second)
