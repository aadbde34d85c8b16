"""tanh in integers, exactly as the C computes it: a table, with straight lines between its entries.

A unit's sum, times its gain, is a *position*: tanh's argument in fixed point. Its top bits pick an entry of the table.
"""

import numpy as np

from foreflock.arrays import Array, Floats

ONE = 2**14 - 1
"""Stands for an output of 1."""
_POSITION_OF_ONE = 2**28
_END = 8 * _POSITION_OF_ONE
"""From here on, tanh rounds to 1."""
STEP_BITS = 23
"""The entries are 1/32 apart, which keeps the error below 0.0002."""
FRACTION_BITS = 15
TABLE = np.round(ONE * np.tanh(np.arange(0, _END + 1, 1 << STEP_BITS) / _POSITION_OF_ONE)).astype(np.int64)


def usable_scales(scales: Floats) -> Floats:
    """The next larger scales whose gains are whole numbers."""
    return np.ceil(scales * _POSITION_OF_ONE) / _POSITION_OF_ONE


def gains_of(scales: Floats) -> Array:
    return np.asarray((scales * _POSITION_OF_ONE).clip(max=_END), np.int64)


def limits_of(gains: Array) -> Array:
    """The least sums that lie beyond the table. Comparing with them keeps the C's positions within 32 bits."""
    return np.asarray(-(-_END // gains))


def integer_tanh(sums: Array, gains: Array) -> Array:
    is_in_table = np.abs(sums) < limits_of(gains)
    positions = np.where(is_in_table, np.abs(sums) * gains, 0)
    entries = positions >> STEP_BITS
    fractions = positions % (1 << STEP_BITS) >> (STEP_BITS - FRACTION_BITS)
    values = TABLE[entries] + ((TABLE[entries + 1] - TABLE[entries]) * fractions >> FRACTION_BITS)
    return np.asarray(np.sign(sums) * np.where(is_in_table, values, ONE))
