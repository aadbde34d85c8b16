"""Finds the scores inside a model that gives its choice instead, as stable-baselines3 and scikit-learn export them.

A robot needs every move's score: where the fence forbids the best move, it takes the next best.
"""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import onnx
from onnx import numpy_helper

from foreflock.errors import InputError
from foreflock.model.moves import MOVES
from foreflock.network.parsing import leading_to, parse_model
from foreflock.protocol.codec import printable

_KEEPS_THE_CHOICE = ("Cast", "Flatten", "Identity", "Reshape", "Squeeze", "Unsqueeze")
_SAMPLES = ("Multinomial", "RandomUniform", "RandomUniformLike")


class Scoring(NamedTuple):
    content: bytes
    """An ONNX model whose only output is the scores."""
    moves: tuple[int, ...]
    """The move that each column of the scores stands for."""


def scoring_by_label(name: str, content: bytes) -> Scoring | None:
    """For a model that gives a dictionary from labels to scores, which ONNX calls a ZipMap."""
    model = parse_model(name, content)
    for node in model.graph.node:
        if node.op_type == "ZipMap" and node.input:
            labels = [label for each in node.attribute for label in (*each.ints, *each.strings)]
            return _scoring(name, model, node, labels)
    return None


def scoring_behind(name: str, content: bytes, output: str) -> Scoring | None:
    """For a model whose `output` is the number of its best score, or that score's label."""
    model = parse_model(name, content)
    makers = {made: node for node in model.graph.node for made in node.output}
    constants = {tensor.name: tensor for tensor in model.graph.initializer}
    if any(node.op_type in _SAMPLES for node in leading_to(model.graph, output)):
        raise InputError(f"{name} draws its move at random; export it with deterministic=True")
    labels = None
    while node := makers.get(output):
        if node.op_type == "ArgMax":
            return _scoring(name, model, node, labels)
        if node.op_type in ("ArrayFeatureExtractor", "Gather") and node.input[0] in constants and labels is None:
            labels = numpy_helper.to_array(constants[node.input[0]]).ravel().tolist()
            output = node.input[1]
        elif node.op_type in _KEEPS_THE_CHOICE:
            output = node.input[0]
        else:
            break
    return None


def _scoring(name: str, model: onnx.ModelProto, chooser: onnx.NodeProto, labels: Sequence[object] | None) -> Scoring:
    """The scores are the first input of `chooser`."""
    _keep_only(model.graph, chooser.input[0])
    moves = tuple(range(len(MOVES))) if labels is None else _moves_labelled(name, labels)
    return Scoring(model.SerializeToString(), moves)


def _keep_only(graph: onnx.GraphProto, scores: str) -> None:
    """Make `scores` the only output, and drop what does not lead to it, such as a critic's layers."""
    nodes = [deepcopy(node) for node in leading_to(graph, scores)]
    del graph.node[:], graph.output[:]
    graph.node.extend(nodes)
    graph.output.add(name=scores)


def _moves_labelled(name: str, labels: Sequence[object]) -> tuple[int, ...]:
    """A classifier sorts its labels, and has none for a move that its training data lacked."""
    known: dict[object, int] = {}
    for move, word in enumerate(MOVES):
        known |= dict.fromkeys([move, str(move), word], move)
    labels = [printable(label) if isinstance(label, bytes | str) else label for label in labels]
    moves = tuple(known[label] for label in labels if label in known)
    if not moves or len(set(moves)) < len(labels):
        raise InputError(
            f"{name} has the labels {labels}; train it with the moves' numbers, 0 to {len(MOVES) - 1}, "
            f"or their names ({', '.join(MOVES)})"
        )
    return moves
