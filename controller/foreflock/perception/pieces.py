"""Cuts a wheeled robot's scan into unbroken pieces, and finds the centres of those that could be robots."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Bools, Floats, Ints
from foreflock.jit import inlined, routine
from foreflock.perception.returns import Returns

AHEAD, LEFT, AGE, VARIANCE, CLEAR_SIDES = range(5)
"""A disc: its centre, how long ago that was, the variance of each coordinate, and how many of its sides are in view."""

_MOST_DROPOUTS = 2
"""In a row, within one piece."""
_FADING_SHARE = 0.92
"""Of the lidar's range. Beyond it, noise breaks a wall into specks."""
_SHAPE_ERROR_RADII = 0.05
"""No robot is quite a disc."""
_NOISE_SIGMAS = 3
_SLANT_SPACINGS = 1.5
"""On a slanting surface, neighbouring returns lie this many times as far apart as their beams."""
_WIDEST_ROBOT_RADII = 2.3
_UNIFORM_VARIANCE = 1 / 12
"""Of a place that may be anywhere along a unit length."""


class Optics(NamedTuple):
    seen_radius_m: float
    noise_m: float
    max_range_m: float
    smear_m: float
    """How far a robot can travel during a scan, whose first and last beams may both meet it."""
    furniture_m: float
    """The widest thing that the flock passes on both sides, and does not turn away from as from a wall."""


class Pieces(NamedTuple):
    hits: Ints
    """`[2 * beams]`: scratch, for the beams that returned."""
    discs: Floats
    """`[beams, 5]`."""
    wide: Ints
    """`[beams]`: the beams that met something wider than a robot."""
    is_wall: Bools
    """For each of those, whether that is a wall and not furniture."""


def make_pieces(beams: int) -> Pieces:
    return Pieces(
        np.zeros(2 * beams + 1, np.int64), np.zeros((beams, 5)), np.zeros(beams, np.int64), np.zeros(beams, bool)
    )


@routine
def find_pieces(returns: Returns, optics: Optics, pieces: Pieces) -> tuple[int, int]:
    """Returns the numbers of discs and of wide beams."""
    hits, count = pieces.hits, 0
    for beam in range(len(returns.ranges_m)):
        hits[count] = beam
        count += returns.ranges_m[beam] > 0
    for hit in range(count + 1):  # A second turn, so that a piece can run across the first beam.
        hits[count + hit] = hits[hit]
    first = 0
    while first < count and _are_joined(returns, optics, hits[first + count - 1], hits[first]):
        first += 1
    discs = wide = 0
    start = first
    for stop in range(first + 1, first + count + 1):
        if stop < first + count and _are_joined(returns, optics, hits[stop - 1], hits[stop]):
            continue
        beams, before, after = hits[start:stop], hits[(start or count) - 1], hits[stop]
        if first == count or _is_wider_than_a_robot(returns, optics, beams):
            is_wall = first == count or not _is_furniture(returns, optics, before, beams, after)
            for beam in beams:
                pieces.wide[wide], pieces.is_wall[wide] = beam, is_wall
                wide += 1
        else:
            discs += _fit_disc(returns, optics, before, beams, after, pieces.discs[discs])
        start = stop
    return discs, wide


@inlined
def _beams_between(returns: Returns, first: int, second: int) -> int:
    return second - first if second > first else second - first + len(returns.ranges_m)


@inlined
def _distance_squared(returns: Returns, first: int, second: int) -> float:
    ahead, left = returns.ahead_m[second] - returns.ahead_m[first], returns.left_m[second] - returns.left_m[first]
    return float(ahead * ahead + left * left)


@inlined
def _are_joined(returns: Returns, optics: Optics, first: int, second: int) -> bool:
    apart = _beams_between(returns, first, second)
    spacing = returns.ranges_m[first] * apart * (math.tau / len(returns.ranges_m))
    reach = optics.seen_radius_m + _NOISE_SIGMAS * optics.noise_m + _SLANT_SPACINGS * spacing
    if second < first:
        reach += optics.smear_m
    return apart <= 1 + _MOST_DROPOUTS and _distance_squared(returns, first, second) < reach * reach


@inlined
def _is_wider_than_a_robot(returns: Returns, optics: Optics, beams: Ints) -> bool:
    smear = optics.smear_m if beams[-1] < beams[0] else 0.0
    widest = _WIDEST_ROBOT_RADII * optics.seen_radius_m + _NOISE_SIGMAS * optics.noise_m + smear
    to_end, to_middle = (
        _distance_squared(returns, beams[0], beams[-1]),
        _distance_squared(returns, beams[0], beams[len(beams) // 2]),
    )
    return max(to_end, to_middle) > widest * widest


@inlined
def _is_furniture(returns: Returns, optics: Optics, before: int, beams: Ints, after: int) -> bool:
    """It is narrow, and stands well clear of what is behind it. A glimpse of wall between two robots does not."""
    if _distance_squared(returns, beams[0], beams[-1]) > optics.furniture_m**2:
        return False
    ranges_m, depth_m = returns.ranges_m, optics.furniture_m / 2
    return bool(ranges_m[before] > ranges_m[beams[0]] + depth_m or ranges_m[after] > ranges_m[beams[-1]] + depth_m)


@inlined
def _is_clear_side(returns: Returns, edge: int, beyond: int, apart: int) -> bool:
    return apart > 1 + _MOST_DROPOUTS or beyond == edge or returns.ranges_m[beyond] > returns.ranges_m[edge]


@inlined
def _fit_disc(returns: Returns, optics: Optics, before: int, beams: Ints, after: int, disc: Floats) -> bool:
    """Fill `disc`, unless the piece is a glimpse between nearer things, or too far away to trust."""
    clear_start = _is_clear_side(returns, beams[0], before, _beams_between(returns, before, beams[0]))
    clear_end = _is_clear_side(returns, beams[-1], after, _beams_between(returns, beams[-1], after))
    ahead = left = age = 0.0
    for beam in beams:
        ahead += returns.ahead_m[beam] / len(beams)
        left += returns.left_m[beam] / len(beams)
        age += returns.ages_s[beam] / len(beams)
    distance, radius = math.sqrt(ahead * ahead + left * left), optics.seen_radius_m
    if not (clear_start or clear_end) or not 0 < distance < _FADING_SHARE * optics.max_range_m:
        return False
    spacing = distance * math.tau / len(returns.ranges_m)
    width = spacing * (_beams_between(returns, beams[0], beams[-1]) % len(returns.ranges_m) + 1)
    hidden = 0.0 if clear_start and clear_end else max(radius - width / 2, 0.0)
    # The face of a disc lies, on average, π/4 of a radius in front of its centre.
    outwards, sideways = 1 + math.pi / 4 * radius / distance, (hidden if clear_start else -hidden) / distance
    disc[AHEAD] = ahead * outwards - left * sideways
    disc[LEFT] = left * outwards + ahead * sideways
    disc[AGE] = age
    disc[VARIANCE] = (
        optics.noise_m**2 / len(beams)
        + _UNIFORM_VARIANCE * spacing**2
        + (hidden / 2) ** 2
        + (_SHAPE_ERROR_RADII * radius) ** 2
    )
    disc[CLEAR_SIDES] = int(clear_start) + int(clear_end)
    return True
