"""A swarm's state: an `[N, 4]` array of x, y, heading and speed, with headings in radians."""

import math

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Floats
from foreflock.errors import InputError

CONTACT = 2.0
"""Two robots whose centres are closer than this overlap."""

MAX_AGENTS = 10_000
MAX_COORDINATE = 1e12


def middle_bearings(count: int) -> Floats:
    """Of a ring's equal sensors or beams, anticlockwise from ahead."""
    return (np.arange(count) + 0.5) * math.tau / count


def velocities(headings: Floats, speeds: Floats | float) -> Floats:
    """`[N, 2]`."""
    return np.column_stack([speeds * np.cos(headings), speeds * np.sin(headings)])


def checked_state(state: ArrayLike, agent: int) -> Floats:
    """`state` as a contiguous `[N, 4]` array of x, y, heading and speed, in which `agent` is a row."""
    try:
        array = np.array(state, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"a state must be an [N, 4] array of numbers: {error}") from None
    if array.ndim != 2 or array.shape[1] != 4:
        raise InputError(f"a state has shape [N, 4] (x, y, heading, speed), not {list(array.shape)}")
    if not (sound := np.abs(array) <= MAX_COORDINATE).all():
        row = int(np.argmin(sound.all(axis=1)))
        raise InputError(f"row {row} of the state is {array[row].tolist()}; values must be within ±{MAX_COORDINATE:g}")
    if not isinstance(agent, int | np.integer) or not 0 <= agent < len(array):
        raise InputError(f"agent {agent!r} is not a row of a state of {len(array)} agents")
    return array
