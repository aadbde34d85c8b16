"""The data that the retina's kernels share.

Bearings are int32 *ticks*, anticlockwise from the heading. A sensor is a power of two of them wide, so a shift gives
a bearing's sensor. A position is kept in float64, and as two float32 that add up to it: subtracting the two halves
separately keeps full float32 precision in the small difference of two large coordinates.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.jit import inlined
from foreflock.model import Build
from foreflock.retina.sorting import RUN
from foreflock.simd import LANES, aligned_rows

X, X_REST, Y, Y_REST = range(4)
TILE = 64
"""Discs that are projected at a time, so that the scratch rows stay in the nearest cache."""

# Minimax fits of f(r)/r in powers of r², for 0 <= r <= 0.51. Each is within 3e-8 of f.
_HALF_ANGLE_SERIES = {
    "atan": (0.9999993828, -0.3332840326, 0.1988877887, -0.1323780121, 0.06521150401),
    "asin": (1.000000583, 0.1666236542, 0.07588147857, 0.03742871396, 0.05470014103),
}


class Eye(NamedTuple):
    """Constants of one retina, and room to look from `LANES` viewpoints at a number of discs."""

    sensors: int
    sensor_shift: int
    turn: int
    ticks_per_radian: float
    true_tangent: bool
    half_angle_series: Array
    discs: Array
    """float64 `[discs, 2]`."""
    split_discs: Array
    """float32 `[discs, 4]`."""
    views: Array
    """float64 `[LANES, 3]`: x, y and heading."""
    split_views: Array
    """float32 `[4, LANES]`."""
    headings: Array
    """int32 `[1, LANES]`, in ticks."""
    tangents: Array
    nearness: Array
    """float32 `[TILE, LANES]`."""
    starts: Array
    ends: Array
    """int32 `[arcs, LANES]`."""
    doubts: Array
    """int32 `[2, LANES]`: the first and last sensor whose reading needs exact arithmetic."""
    bits: Array
    """int32 `[words, LANES]`: the readings, with sensor k in bit k % 32 of word k // 32."""
    exact_arcs: Array
    """float64 `[2, discs]`."""


def make_eye(build: Build, discs: int) -> Eye:
    shift = 30 - (build.sensors - 1).bit_length()
    turn = build.sensors << shift
    ticks_per_radian = turn / math.tau
    return Eye(
        sensors=build.sensors,
        sensor_shift=shift,
        turn=turn,
        ticks_per_radian=ticks_per_radian,
        true_tangent=build.half_angle == "asin",
        half_angle_series=(np.array(_HALF_ANGLE_SERIES[build.half_angle]) * ticks_per_radian).astype(np.float32),
        discs=np.zeros((discs, 2)),
        split_discs=np.zeros((discs, 4), np.float32),
        views=np.zeros((LANES, 3)),
        split_views=aligned_rows(4, np.float32),
        headings=aligned_rows(1, np.int32),
        tangents=aligned_rows(TILE, np.float32),
        nearness=aligned_rows(TILE, np.float32),
        starts=aligned_rows(discs + RUN + 1, np.int32),
        ends=aligned_rows(discs + RUN + 1, np.int32),
        doubts=aligned_rows(2, np.int32),
        bits=aligned_rows(-(-build.sensors // 32), np.int32),
        exact_arcs=np.zeros((2, discs)),
    )


@inlined
def _split(value: float) -> tuple[np.float32, np.float32]:
    rounded = np.float32(value)
    return rounded, np.float32(value - rounded)


@inlined
def place_disc(eye: Eye, disc: int, x: float, y: float) -> None:
    eye.discs[disc, 0], eye.discs[disc, 1] = x, y
    eye.split_discs[disc, X], eye.split_discs[disc, X_REST] = _split(x)
    eye.split_discs[disc, Y], eye.split_discs[disc, Y_REST] = _split(y)


@inlined
def place_view(eye: Eye, lane: int, x: float, y: float, heading: float) -> None:
    """`heading` must lie between −π and π."""
    eye.views[lane, 0], eye.views[lane, 1], eye.views[lane, 2] = x, y, heading
    eye.split_views[X, lane], eye.split_views[X_REST, lane] = _split(x)
    eye.split_views[Y, lane], eye.split_views[Y_REST, lane] = _split(y)
    eye.headings[0, lane] = np.int32(heading * eye.ticks_per_radian)
