"""A network in integers, exactly as the C computes it: int8 weights, 16-bit activations and 32-bit sums.

Each hidden unit has its own scale. ReLU lets that scale pass into the next layer's weights, so the C only shifts.
tanh does not, so each of its units multiplies by a gain.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.errors import InputError
from foreflock.model.moves import MOVES
from foreflock_models.deploy import tanh
from foreflock_models.deploy.dense import DenseLayer

MOST_ACTIVATION = 2**14 - 1
_HEADROOM = 4
"""Activations may be this many times larger than any in the calibration before they saturate."""
_MOST_BIAS = 2**29
_MOST_SHIFT = 29
_MOST_WEIGHT = 127
_LOWEST_SUM = 1 - 2**31


class IntegerLayer(NamedTuple):
    weights: Array
    """int8 `[inputs, outputs]`."""
    biases: Array
    shift: int
    gains: Array | None = None
    """For each output of a tanh layer. Any other hidden layer is ReLU."""

    def sums(self, inputs: Array) -> Array:
        # float64 holds every 32-bit sum exactly, and multiplies matrices much faster than integers do.
        return np.asarray(inputs.astype(np.float64) @ self.weights + self.biases, np.int64)

    def outputs(self, inputs: Array) -> Array:
        if self.gains is not None:
            return tanh.integer_tanh(self.sums(inputs), self.gains)
        return np.asarray(self.sums(inputs) >> self.shift).clip(0, MOST_ACTIVATION)


def integer_scores(layers: list[IntegerLayer], inputs: Array) -> Array:
    for layer in layers[:-1]:
        inputs = layer.outputs(inputs)
    return layers[-1].sums(inputs)


def as_integers(inputs: Array, largest: float | None) -> Array:
    """Inputs up to `largest` in size use the whole range of an activation. With none, they are whole already."""
    return inputs if largest is None else np.round(inputs.astype(np.float64) * (MOST_ACTIVATION / largest))


def quantise(chain: list[DenseLayer], calibration: Array, largest_input: float | None = None) -> list[IntegerLayer]:
    """`calibration` holds inputs that the network really meets."""
    layers = []
    exact = calibration.astype(np.float64)
    rounded = as_integers(calibration, largest_input)
    input_scales = np.full(calibration.shape[1], largest_input / MOST_ACTIVATION if largest_input else 1.0)
    for index, dense in enumerate(chain):
        scaled = dense._replace(weights=dense.weights * input_scales[:, None])
        sums = exact @ dense.weights + dense.biases
        scales = _scales(scaled, sums)
        whole = np.round(scaled.weights / scales).astype(np.int8)
        # The biases also take up the mean error of everything before them.
        offsets = (sums.mean(axis=0) / scales - rounded.mean(axis=0) @ whole).clip(-_MOST_BIAS, _MOST_BIAS)
        if not dense.biases.any():  # Then an empty input ties every move, and it must in integers too.
            offsets[:] = 0
        shift = _shift(sums / scales) if dense.activation == "relu" else 0
        gains = tanh.gains_of(scales) if dense.activation == "tanh" else None
        layer = IntegerLayer(whole, np.round(offsets).astype(np.int32) + (1 << shift >> 1), shift, gains)
        _check_range(layer, MOST_ACTIVATION if index or largest_input else 1)
        layers.append(layer)
        exact = dense.outputs(exact)
        rounded = layer.outputs(rounded)
        input_scales = scales * 2**shift if gains is None else np.full(len(scales), 1 / tanh.ONE)
    return layers


def in_move_order(last: IntegerLayer, moves: Sequence[int]) -> IntegerLayer:
    """`last` has an output for each of `moves`. Any other move gets a score that never wins."""
    weights = np.zeros((len(last.weights), len(MOVES)), np.int8)
    biases = np.full(len(MOVES), _LOWEST_SUM, np.int32)
    weights[:, list(moves)] = last.weights
    biases[list(moves)] = last.biases
    return last._replace(weights=weights, biases=biases)


def _scales(layer: DenseLayer, sums: Floats) -> Floats:
    """What one count of each unit's integer sum is worth."""
    for_weights = np.abs(layer.weights).max(axis=0) / _MOST_WEIGHT
    scales: Floats = np.maximum(for_weights, np.abs(layer.biases) / _MOST_BIAS * 2).clip(1e-30)
    if layer.activation == "none":
        return np.full_like(scales, scales.max())  # Scores are compared, so they share one.
    if layer.activation == "tanh":
        return tanh.usable_scales(scales)
    # A unit that is mostly bias must not set the shift for the whole layer.
    peaks = sums.max(axis=0).clip(0)
    return np.asarray(np.maximum(scales, peaks / max(np.quantile(peaks / scales, 0.9), 1)))


def _shift(integer_sums: Floats) -> int:
    peak = max(integer_sums.max() * _HEADROOM, 1)
    return min(max(0, math.ceil(math.log2(peak / MOST_ACTIVATION))), _MOST_SHIFT)


def _check_range(layer: IntegerLayer, most_input: int) -> None:
    largest = np.abs(layer.weights.astype(np.int64)).sum(axis=0) * most_input + np.abs(layer.biases)
    if largest.max() >= 2**31 or max(layer.weights.shape) >= 2**15:
        raise InputError(f"a layer of {layer.weights.shape[0]} × {layer.weights.shape[1]} is too wide for 32-bit sums")
