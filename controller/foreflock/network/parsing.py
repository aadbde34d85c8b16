"""Reads a model's bytes with the onnx package, for the few jobs that onnxruntime cannot do."""

from collections.abc import Callable, Iterable

import onnx

from foreflock.errors import InputError


def parse_model(name: str, content: bytes) -> onnx.ModelProto:
    """It opens no other file."""
    try:
        return onnx.load_model_from_string(content)
    except Exception:  # The error's class is protobuf's, which Foreflock does not import.
        raise InputError(f"{name} is corrupt, or is not an ONNX model") from None


def leading_to(
    graph: onnx.GraphProto, tensor: str, inputs_of: Callable[[onnx.NodeProto], Iterable[str]] = lambda node: node.input
) -> list[onnx.NodeProto]:
    """The nodes that `tensor` depends on, in the order in which they run."""
    needed = {tensor}
    nodes = []
    for node in reversed(graph.node):
        if needed.intersection(node.output):
            needed.update(inputs_of(node))
            nodes.append(node)
    return nodes[::-1]
