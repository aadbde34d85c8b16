"""Some discs, `LANES` viewpoints, and where each disc lies from all of them at once.

A position is kept in float64, and as two float32 that add up to it: subtracting the two halves separately keeps full
float32 precision in the small difference of two large coordinates.
"""

from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined
from foreflock.jit.simd import (
    LANES,
    Lanes,
    aligned_rows,
    load,
    multiply_add,
    narrowed,
    root,
    store,
    where,
    widened,
    with_sign,
)

X, Y, HEADING, COS, SIN = range(5)
X_REST, Y_REST = 2, 3

CLOSE_BY = 128.0
"""From a viewpoint this near the origin, the first halves alone give bearings to within 1e-5 rad."""
_NEAR_SQUARED = 3.9
"""Nearer discs are beyond the range of the half-angle series."""
_OUT_OF_SIGHT = 1e15


class Scene(NamedTuple):
    places: Floats
    """`[2, discs + LANES]`: x and y of the discs."""
    halves: Array
    """float32 `[4, discs + LANES]`: x and y, and the rest of each."""
    views: Floats
    """`[5, LANES]`: x, y, a heading between −π and π, and its cosine and sine."""
    true_tangent: bool
    careful: bool
    """As `sight` takes it."""


def make_scene(discs: int, half_angle: str, careful: bool) -> Scene:
    places, halves = np.zeros((2, discs + LANES)), np.zeros((4, discs + LANES), np.float32)
    return Scene(places, halves, aligned_rows(5, np.float64), half_angle == "asin", careful)


@inlined
def _halved(values: Lanes) -> tuple[Lanes, Lanes]:
    rounded = narrowed(values)
    return rounded, narrowed(values - widened(rounded))


@inlined
def place_discs(scene: Scene, first: int, x: Lanes, y: Lanes) -> None:
    for axis, values in enumerate((x, y)):
        rounded, rest = _halved(values)
        store(scene.places[axis], first, values)
        store(scene.halves[axis], first, rounded)
        store(scene.halves[X_REST + axis], first, rest)


@inlined
def viewpoints(views: Floats) -> tuple[Lanes, ...]:
    """As `sight` takes them."""
    return _halved(load(views, X)) + _halved(load(views, Y))


@inlined
def sight(halves: Array, disc: int, points: tuple[Lanes, ...], careful: bool) -> tuple[Lanes, Lanes, Lanes]:
    """tan(bearing / 2) and 1 / distance, and whether the disc is too near and so is taken to be out of sight.

    A disc with a negative x offset is reflected through the viewpoint, and its distance is negative. Unless `careful`,
    the viewpoints must be `CLOSE_BY`, and clear of contact.
    """
    x, x_rest, y, y_rest = points
    dx, dy = halves[X, disc] - x, halves[Y, disc] - y
    if careful:
        dx, dy = dx + (halves[X_REST, disc] - x_rest), dy + (halves[Y_REST, disc] - y_rest)
    squared = multiply_add(dx, dx, dy * dy)
    too_near = squared < _NEAR_SQUARED
    distance = with_sign(root(where(too_near, _OUT_OF_SIGHT**2, squared) if careful else squared), dx)
    return dy / (distance + dx), 1.0 / distance, too_near


@inlined
def series(value: Lanes, terms: tuple[float, ...]) -> Lanes:
    """A polynomial in the square of `value`."""
    square = value * value
    total = multiply_add(square, terms[-1], terms[-2])
    for term in range(len(terms) - 3, -1, -1):
        total = multiply_add(total, square, terms[term])
    return total
