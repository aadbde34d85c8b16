"""Reads an ONNX graph as a chain of dense layers with ReLU between them."""

import numpy as np
import onnx
from onnx import helper, numpy_helper

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock.network.onnx_file import Network
from foreflock.protocol.codec import printable

_KEEPS_THE_BEST_MOVE = ("Softmax", "LogSoftmax")
_OPERATORS = ("Gemm", "MatMul", "Add", "Relu", "Identity", "Constant", *_KEEPS_THE_BEST_MOVE)


def dense_chain(network: Network) -> list[tuple[Floats, Floats]]:
    """Each layer's `[inputs, outputs]` weights and its biases."""
    graph = onnx.load_model_from_string(network.content).graph
    for node in graph.node:
        if node.op_type not in _OPERATORS or node.domain not in ("", "ai.onnx"):
            raise InputError(
                f"{network.name} uses the operator {printable(node.op_type)}; C can be made of {', '.join(_OPERATORS)}"
            )
    chain = _Chain(network, graph)
    for node in graph.node:
        chain.follow(node)
    return chain.finish(graph.output[0].name)


class _Chain:
    def __init__(self, network: Network, graph: onnx.GraphProto) -> None:
        self._name = network.name
        self._constants = {tensor.name: self._array(tensor) for tensor in graph.initializer}
        self._flowing = next(source.name for source in graph.input if source.name not in self._constants)
        self._layers: list[tuple[Floats, Floats]] = []
        self._last = "Relu"

    def _array(self, tensor: onnx.TensorProto) -> Floats:
        if tensor.data_location == onnx.TensorProto.EXTERNAL:
            raise InputError(f"{self._name} keeps its weights in another file; save it as one")
        return numpy_helper.to_array(tensor).astype(np.float64)

    def follow(self, node: onnx.NodeProto) -> None:
        kind = node.op_type
        options = {each.name: helper.get_attribute_value(each) for each in node.attribute}
        given = [self._constants[name] for name in node.input if name in self._constants]
        flowing = [name for name in node.input if name and name not in self._constants]
        if kind == "Constant" and "value" in options:
            self._constants[node.output[0]] = self._array(options["value"])
            return
        if kind == "Identity" and given:
            self._constants[node.output[0]] = given[0]
            return
        self._require(flowing == [self._flowing], kind, "is not part of a single chain from the input")
        self._flowing = node.output[0]
        if kind in ("Gemm", "MatMul"):
            plain = self._last == "Relu" and node.input[0] == flowing[0] and given[0].ndim == 2
            self._require(plain and not options.get("transA"), kind, "must multiply the input or a Relu's output")
            weights = options.get("alpha", 1) * (given[0].T if options.get("transB") else given[0])
            self._layers.append((weights, np.zeros(weights.shape[1])))
            if len(given) > 1:
                self._add(kind, options.get("beta", 1) * given[1])
        elif kind != "Identity":
            self._require(self._last in ("Gemm", "MatMul", "Add"), kind, "must follow a dense layer")
            self._require(options.get("axis", 1) in (1, -1), kind, "must act on the moves")
            if kind == "Add":
                self._add(kind, given[0])
        self._last = self._last if kind == "Identity" else kind

    def _add(self, kind: str, bias: Floats) -> None:
        biases = self._layers[-1][1]
        self._require(
            bias.size == 1 or bias.shape in (biases.shape, (1, len(biases))), kind, "must add one bias an output"
        )
        biases += bias.ravel()

    def finish(self, output: str) -> list[tuple[Floats, Floats]]:
        self._require(self._flowing == output and self._last != "Relu", self._last, "cannot be the last operator")
        if not all(np.isfinite(array).all() for layer in self._layers for array in layer):
            raise InputError(f"{self._name} is corrupt: it has weights that are not finite")
        return self._layers

    def _require(self, condition: bool, kind: str, rule: str) -> None:
        if not condition:
            raise InputError(f"{self._name} cannot be converted: its operator {kind} {rule}")
