"""A network in integers, exactly as the C computes it: int8 weights, 16-bit activations and 32-bit sums.

Each hidden unit has its own scale. ReLU lets that scale pass into the next layer's weights, so the C only shifts.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.errors import InputError

MOST_ACTIVATION = 2**14 - 1
_HEADROOM = 4
"""Activations may be this many times larger than any in the calibration before they saturate."""
_MOST_BIAS = 2**29


class IntegerLayer(NamedTuple):
    weights: Array
    """int8 `[inputs, outputs]`."""
    biases: Array
    shift: int

    def sums(self, inputs: Array) -> Array:
        # float64 holds every 32-bit sum exactly, and multiplies matrices much faster than integers do.
        return np.asarray(inputs.astype(np.float64) @ self.weights + self.biases, np.int64)

    def outputs(self, inputs: Array) -> Array:
        return np.asarray(self.sums(inputs) >> self.shift).clip(0, MOST_ACTIVATION)


def integer_scores(layers: list[IntegerLayer], inputs: Array) -> Array:
    for layer in layers[:-1]:
        inputs = layer.outputs(inputs)
    return layers[-1].sums(inputs)


def quantise(chain: list[tuple[Floats, Floats]], calibration: Array) -> list[IntegerLayer]:
    """`calibration` holds inputs that the network really meets."""
    layers = []
    exact = calibration.astype(np.float64)
    rounded = calibration
    input_scales = np.ones(calibration.shape[1])
    for index, (weights, biases) in enumerate(chain):
        last = index == len(chain) - 1
        scaled = weights * input_scales[:, None]
        exact = exact @ weights + biases
        scales = np.maximum(np.abs(scaled).max(axis=0) / 127, np.abs(biases) / _MOST_BIAS * 2).clip(1e-30)
        if last:
            scales[:] = scales.max()  # Scores are compared, so they share one.
        else:  # A unit that is mostly bias must not set the shift for the whole layer.
            peaks = exact.max(axis=0).clip(0)
            scales = np.maximum(scales, peaks / max(np.quantile(peaks / scales, 0.9), 1))
        whole = np.round(scaled / scales).astype(np.int8)
        # The biases also take up the mean error of everything before them.
        offsets = (exact.mean(axis=0) / scales - rounded.mean(axis=0) @ whole).clip(-_MOST_BIAS, _MOST_BIAS)
        peak = max((exact / scales).max() * _HEADROOM, 1)
        shift = 0 if last else min(max(0, math.ceil(math.log2(peak / MOST_ACTIVATION))), 29)
        layer = IntegerLayer(whole, np.round(offsets).astype(np.int32) + (1 << shift >> 1), shift)
        _check_range(layer, MOST_ACTIVATION if index else 1)
        layers.append(layer)
        exact = exact.clip(0)
        rounded = layer.outputs(rounded)
        input_scales = scales * 2**shift
    return layers


def _check_range(layer: IntegerLayer, most_input: int) -> None:
    largest = np.abs(layer.weights.astype(np.int64)).sum(axis=0) * most_input + np.abs(layer.biases)
    if largest.max() >= 2**31 or max(layer.weights.shape) >= 2**15:
        raise InputError(f"a layer of {layer.weights.shape[0]} × {layer.weights.shape[1]} is too wide for 32-bit sums")
