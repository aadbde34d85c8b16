"""Turns a network into integers, and checks that they choose as it does."""

from typing import Any

import numpy as np

from foreflock.arrays import Array
from foreflock.errors import InputError
from foreflock.network.onnx_file import Network
from foreflock.network.wheeled_file import WheeledNetwork
from foreflock_models.deploy.dense import DenseLayer
from foreflock_models.deploy.graph import dense_chain
from foreflock_models.deploy.integer import IntegerLayer, as_integers, in_move_order, integer_scores, quantise

_ROUNDING = 1e-3
"""float32 cannot be trusted to order two scores that are closer than this share of the largest."""

AnyNetwork = Network | WheeledNetwork


def convert(network: AnyNetwork, calibration: Array, largest_input: float | None = None) -> list[IntegerLayer]:
    chain = dense_chain(network)
    _check_same_moves(network, chain, calibration.astype(np.float32))
    *hidden, last = quantise(chain, calibration, largest_input)
    return [*hidden, in_move_order(last, network.scorer.moves)]


def agreement(
    network: AnyNetwork, layers: list[IntegerLayer], unseen: Array, largest_input: float | None = None
) -> dict[str, Any]:
    chosen = integer_scores(layers, as_integers(unseen, largest_input)).argmax(axis=1)
    agrees = chosen == network.scorer(unseen.astype(np.float32)).argmax(axis=1)
    return {"agreement": float(agrees.mean()), "observations": len(agrees)}


def _check_same_moves(network: AnyNetwork, chain: list[DenseLayer], inputs: Array) -> None:
    """The chain is read without regard to shapes and axes, so onnxruntime judges whether it was read rightly."""
    scores = network.scorer(inputs)[:, network.scorer.moves]
    for layer in chain:
        inputs = layer.outputs(inputs)
    chosen = scores[np.arange(len(scores)), inputs.argmax(axis=1)]
    if (scores.max(axis=1) - chosen > _ROUNDING * np.abs(scores).max()).any():
        raise InputError(
            f"{network.name} cannot be converted: as a chain of dense layers it picks other moves; "
            "every operator must act on all of one robot's values, and on no other robot's"
        )
