"""Dense layers in floating point, and the algebra that folds a graph's arithmetic into them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from foreflock.arrays import Floats

Activation = Literal["relu", "tanh", "none"]


class DenseLayer(NamedTuple):
    weights: Floats
    """`[inputs, outputs]`."""
    biases: Floats
    activation: Activation

    def outputs(self, inputs: Floats) -> Floats:
        sums = inputs @ self.weights + self.biases
        if self.activation == "relu":
            return sums.clip(0)
        return np.tanh(sums) if self.activation == "tanh" else sums


@dataclass(frozen=True, eq=False)
class Signal:
    """A tensor that depends on the model's input: the output of `layers`, times `weights`, plus `biases`."""

    layers: tuple[DenseLayer, ...]
    weights: Floats
    """A matrix or, until the values are mixed, a factor for each."""
    biases: Floats

    @classmethod
    def leaving(cls, layers: tuple[DenseLayer, ...], width: int) -> "Signal":
        return cls(layers, np.ones(width), np.zeros(width))

    @property
    def width(self) -> int:
        return len(self.biases)

    @property
    def matrix(self) -> Floats:
        return np.diag(self.weights) if self.weights.ndim == 1 else self.weights

    def plus(self, terms: Floats | float) -> "Signal":
        return Signal(self.layers, self.weights, self.biases + terms)

    def times(self, factors: Floats | float) -> "Signal":
        return Signal(self.layers, self.weights * factors, self.biases * factors)

    def mixed(self, matrix: Floats) -> "Signal":
        weights = self.weights[:, None] * matrix if self.weights.ndim == 1 else self.weights @ matrix
        return Signal(self.layers, weights, self.biases @ matrix)

    def beside(self, other: "Signal") -> "Signal":
        """Both must come from the same layers."""
        return Signal(self.layers, np.hstack([self.matrix, other.matrix]), np.hstack([self.biases, other.biases]))

    def through(self, activation: Activation) -> "Signal":
        return Signal.leaving((*self.layers, DenseLayer(self.matrix, self.biases, activation)), self.width)

    def sigmoid(self) -> "Signal":
        """sigmoid(x) = (1 + tanh(x / 2)) / 2."""
        return self.times(0.5).through("tanh").plus(1).times(0.5)

    def leaky_relu(self, slope: float) -> "Signal":
        """relu(x) − slope × relu(−x), which takes twice the units."""
        identity = np.eye(self.width)
        return self.beside(self.times(-1)).through("relu").mixed(np.vstack([identity, -slope * identity]))
