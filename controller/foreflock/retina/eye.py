"""The data that the retina's kernels share."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit.simd import aligned_rows
from foreflock.model.params import Build
from foreflock.model.state import middle_bearings
from foreflock.retina.scene import Scene, make_scene
from foreflock.retina.sorting import RUN

TILE = 64
"""The most discs whose sightings are kept at a time, so that they stay in the nearest cache."""
WORD = 16
"""Sensors in a word of a retina."""
_MOST_TICKS = 53_000
"""In a turn. An arc that starts at the end of the turn must still end within 16 bits."""


class Eye(NamedTuple):
    """Constants of one retina, and room to read it. Bearings are *ticks*, anticlockwise from the heading."""

    scene: Scene
    sensors: int
    sensor_shift: int
    """A sensor is two to this power of ticks wide."""
    words: int
    axes: Floats
    """`[sensors, 2]`: the cosine and sine of each sensor's middle."""
    sightings: Array
    """float32 `[2 * TILE, LANES]`: scratch, with the two rows that `sight` gives for each disc."""
    arcs: Array
    """Rows of pairs: a start and an end."""
    ranges: Array
    """Two rows of pairs for each arc: the first sensor that it lights, and the one after the last."""
    open_discs: Array
    """`[discs]`: those of a crowd that could still light a sensor."""
    bits: Array
    """A row of pairs for each word, and some spare: the sensors that are lit, and those that may be."""
    spans: Floats
    """`[discs, 2]`, for exact readings."""


def make_eye(build: Build, discs: int, careful: bool) -> Eye:
    middles, words = middle_bearings(build.sensors), math.ceil(build.sensors / WORD)
    return Eye(
        scene=make_scene(discs, build.half_angle, careful),
        sensors=build.sensors,
        sensor_shift=(_MOST_TICKS // build.sensors).bit_length() - 1,
        words=words,
        axes=np.column_stack([np.cos(middles), np.sin(middles)]),
        sightings=aligned_rows(2 * TILE, np.float32),
        arcs=aligned_rows(discs + RUN, np.uint16),
        ranges=aligned_rows(2 * (discs + 1), np.uint16),
        open_discs=np.zeros(discs, np.int64),
        bits=aligned_rows(words + 3, np.uint16),
        spans=np.zeros((discs, 2)),
    )
