"""Runs a perceptron on one robot's input. For a single row, this is several times as fast as PyTorch."""

import math
from typing import NamedTuple

import numpy as np
from torch import nn

from foreflock.arrays import Array
from foreflock.jit import inlined, kernel
from foreflock.model.moves import MOVE_COUNT
from foreflock_models.training.perceptron import dense_layers

BEST = -1.0
"""In place of a chance: take the move that scores highest, as a robot does."""


class Weights(NamedTuple):
    layers: tuple[Array, ...]
    """float32 `[inputs + 1, outputs]` each. The last row holds the biases."""
    sums: tuple[Array, ...]
    """Scratch, for each layer."""


def copy_weights(network: nn.Sequential) -> Weights:
    layers = tuple(np.ascontiguousarray(np.vstack([weights.T, biases])) for weights, biases in dense_layers(network))
    return Weights(layers, tuple(np.zeros(layer.shape[1], np.float32) for layer in layers))


@kernel
def choose(weights: Weights, inputs: Array, chance: float) -> int:
    """`chance`, from 0 to 1, draws the move from the softmax of the scores."""
    for index in range(len(weights.layers)):
        _multiply(weights.layers[index], inputs, weights.sums[index], index > 0)
        inputs = weights.sums[index]
    best = 0
    for move in range(MOVE_COUNT):
        best = move if inputs[move] > inputs[best] else best
    if chance == BEST:
        return best
    total = 0.0
    for score in inputs:
        total += math.exp(score - inputs[best])
    for move in range(MOVE_COUNT):
        chance -= math.exp(inputs[move] - inputs[best]) / total
        if chance < 0:
            return move
    return best


@inlined
def _multiply(layer: Array, inputs: Array, sums: Array, rectifies: bool) -> None:
    for output in range(len(sums)):
        sums[output] = layer[len(inputs), output]
    for index, value in enumerate(inputs):
        if value > 0 or (value < 0 and not rectifies):
            row = layer[index]
            for output in range(len(sums)):
                sums[output] += value * row[output]
