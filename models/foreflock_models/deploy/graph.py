"""Reads the part of an ONNX graph that leads to the scores as a chain of dense layers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from foreflock.arrays import Array, Floats
from foreflock.errors import InputError
from foreflock.network.onnx_file import Network
from foreflock.network.parsing import leading_to
from foreflock.network.wheeled_file import WheeledNetwork
from foreflock.protocol.codec import printable
from foreflock_models.deploy.dense import DenseLayer, Signal

_KEEP_THE_VALUES = ("Identity", "Cast", "Dropout", "Flatten", "Reshape", "Squeeze", "Unsqueeze")
"""Only their first input is followed: any other holds a shape or a setting."""
_KEEP_THE_BEST_MOVE = ("Softmax", "LogSoftmax", "Sigmoid", "Tanh")
"""At the end of a graph, they can be left out."""
_DOMAINS = ("", "ai.onnx", "ai.onnx.ml")
_FLOATS = (onnx.TensorProto.FLOAT, onnx.TensorProto.DOUBLE)
# ONNX's defaults.
_LEAKY_SLOPE = 0.01
_EPSILON = 1e-5


class _Unconvertible(Exception):
    """Its text finishes a sentence that starts with the operator."""


class _Operation:
    """One node, with the values of its inputs."""

    def __init__(self, node: onnx.NodeProto, values: dict[str, Signal | Array]) -> None:
        self.options: dict[str, Any] = {each.name: helper.get_attribute_value(each) for each in node.attribute}
        _require(all(name in values for name in _followed(node)), "is not part of a single chain from the input")
        self.inputs = [values[name] for name in _followed(node)]

    def signal(self, place: int = 0) -> Signal:
        value = self.inputs[place]
        if not isinstance(value, Signal):
            raise _Unconvertible("must act on the input or on a layer's output")
        return value

    def constant(self, place: int) -> Floats:
        value = self.inputs[place]
        if isinstance(value, Signal):
            raise _Unconvertible("is not part of a single chain from the input")
        return np.asarray(value, np.float64)


def dense_chain(network: Network | WheeledNetwork) -> list[DenseLayer]:
    """The last layer has an output for each of `network.scorer.moves`, in the same order of merit as the model's."""
    graph = onnx.load_model_from_string(network.scorer.content).graph
    makers = {made: node for node in graph.node for made in node.output}
    scores = _before_normalising(makers, network.scorer.output)
    values: dict[str, Signal | Array] = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
    source = next(source.name for source in graph.input if source.name not in values)
    values[source] = Signal.leaving((), network.scorer.width)
    for node in leading_to(graph, scores, _followed):
        if node.op_type not in _OPERATORS or node.domain not in _DOMAINS:
            raise InputError(
                f"{network.name} uses the operator {printable(node.op_type)}; C can be made of {', '.join(_OPERATORS)}"
            )
        try:
            with np.errstate(all="ignore"):
                values[node.output[0]] = _OPERATORS[node.op_type](_Operation(node, values))
        except _Unconvertible as rule:
            raise InputError(f"{network.name} cannot be converted: its operator {node.op_type} {rule}") from None
    last = values.get(scores)
    if not isinstance(last, Signal) or last.width != len(network.scorer.moves):
        raise InputError(f"{network.name} cannot be converted: its scores do not come from one chain of layers")
    layers = list(last.through("none").layers)
    if not all(np.isfinite(layer.weights).all() and np.isfinite(layer.biases).all() for layer in layers):
        raise InputError(f"{network.name} is corrupt: it has weights that are not finite")
    return layers


def _before_normalising(makers: dict[str, onnx.NodeProto], scores: str) -> str:
    """The earliest tensor whose highest value is where that of `scores` is."""
    while (node := makers.get(scores)) and node.domain in _DOMAINS:
        subtracted = makers.get(node.input[1]) if node.op_type == "Sub" else None
        # PyTorch's Categorical writes a LogSoftmax out in full.
        is_log_softmax = subtracted and subtracted.op_type == "ReduceLogSumExp" and subtracted.input[0] == node.input[0]
        if not (is_log_softmax or node.op_type in _KEEP_THE_VALUES + _KEEP_THE_BEST_MOVE):
            break
        scores = node.input[0]
    return scores


def _followed(node: onnx.NodeProto) -> list[str]:
    return [name for name in node.input[: 1 if node.op_type in _KEEP_THE_VALUES else None] if name]


def _require(condition: bool, rule: str) -> None:
    if not condition:
        raise _Unconvertible(rule)


def _for_each(signal: Signal, numbers: Array | list[float]) -> Floats:
    flat = np.asarray(numbers, np.float64).ravel()
    _require(flat.size in (1, signal.width), "must have one number for each value, or one for all")
    return flat


def _dense(operation: _Operation) -> Signal:
    options = operation.options
    signal, matrix = operation.signal(), operation.constant(1)
    matrix = matrix.T if options.get("transB") else matrix
    is_plain = matrix.ndim == 2 and len(matrix) == signal.width and not options.get("transA")
    _require(is_plain, "must multiply the whole of the input, or of a layer's output")
    product = signal.mixed(options.get("alpha", 1) * matrix)
    if len(operation.inputs) == 2:
        return product
    return product.plus(options.get("beta", 1) * _for_each(product, operation.constant(2)))


def _operands(operation: _Operation) -> tuple[Signal, Floats]:
    """In either order."""
    place = 0 if isinstance(operation.inputs[0], Signal) else 1
    signal = operation.signal(place)
    return signal, _for_each(signal, operation.constant(1 - place))


def _subtract(operation: _Operation) -> Signal:
    signal, numbers = _operands(operation)
    return signal.plus(-numbers) if signal is operation.inputs[0] else signal.times(-1).plus(numbers)


def _divide(operation: _Operation) -> Signal:
    signal = operation.signal()
    return signal.times(1 / _for_each(signal, operation.constant(1)))


def _scaler(operation: _Operation) -> Signal:
    signal, options = operation.signal(), operation.options
    return signal.plus(-_for_each(signal, options["offset"])).times(_for_each(signal, options["scale"]))


def _batch_normalisation(operation: _Operation) -> Signal:
    signal = operation.signal()
    scale, bias, mean, variance = (_for_each(signal, operation.constant(place)) for place in range(1, 5))
    return signal.plus(-mean).times(scale / np.sqrt(variance + operation.options.get("epsilon", _EPSILON))).plus(bias)


def _concatenate(operation: _Operation) -> Signal:
    """A classifier with two labels joins 1 − p to p."""
    joined = operation.signal()
    for place in range(1, len(operation.inputs)):
        _require(operation.signal(place).layers is joined.layers, "is not part of a single chain from the input")
        joined = joined.beside(operation.signal(place))
    return joined


def _cast(operation: _Operation) -> Signal | Array:
    _require(operation.options["to"] in _FLOATS, "must give float or double")
    return operation.inputs[0]


def _constant(operation: _Operation) -> Array:
    (value,) = operation.options.values()
    return numpy_helper.to_array(value) if isinstance(value, onnx.TensorProto) else np.asarray(value)


def _transpose(operation: _Operation) -> Array:
    _require(not isinstance(operation.inputs[0], Signal), "must act on weights")
    return operation.constant(0).transpose(operation.options.get("perm"))


def _same_values(operation: _Operation) -> Signal | Array:
    return operation.inputs[0]


def _only_at_the_end(_: _Operation) -> Signal:
    raise _Unconvertible("must come last")


_OPERATORS: dict[str, Callable[[_Operation], Signal | Array]] = {
    "Gemm": _dense,
    "MatMul": _dense,
    "Add": lambda operation: Signal.plus(*_operands(operation)),
    "Sub": _subtract,
    "Mul": lambda operation: Signal.times(*_operands(operation)),
    "Div": _divide,
    "Scaler": _scaler,
    "BatchNormalization": _batch_normalisation,
    "Relu": lambda operation: operation.signal().through("relu"),
    "LeakyRelu": lambda operation: operation.signal().leaky_relu(operation.options.get("alpha", _LEAKY_SLOPE)),
    "Tanh": lambda operation: operation.signal().through("tanh"),
    "Sigmoid": lambda operation: operation.signal().sigmoid(),
    "Softmax": _only_at_the_end,
    "LogSoftmax": _only_at_the_end,
    "Concat": _concatenate,
    "Constant": _constant,
    "Transpose": _transpose,
    **dict.fromkeys(_KEEP_THE_VALUES, _same_values),
    "Cast": _cast,
}
