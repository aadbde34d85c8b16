"""Writes dense layers with ReLU between them as a policy's ONNX file."""

from collections.abc import Sequence

import numpy as np
import onnx
from onnx import helper, numpy_helper

from foreflock import __version__
from foreflock.arrays import Array
from foreflock.model.moves import MOVES
from foreflock.model.params import Build
from foreflock.network.inputs import Layout
from foreflock.network.onnx_file import metadata

# Old enough for the runtimes that small boards come with.
_OPSET = 13
_IR_VERSION = 7
_EXPLANATION = (
    "A Foreflock policy. Its input is input_layout.retinas retinas of 0 or 1, sensor 0 first, then input_layout.moves "
    "one-hot moves, both newest first, then (speed - v0) / dv if input_layout.speed. Take the move that scores highest."
)


def policy_model(layers: Sequence[tuple[Array, Array]], build: Build, layout: Layout) -> onnx.ModelProto:
    """Each layer is its `[outputs, inputs]` weights and its biases."""
    nodes = []
    constants = []
    flowing = "input"
    for index, layer in enumerate(layers):
        names = [f"weights{index}", f"biases{index}"]
        last = index == len(layers) - 1
        constants += [
            numpy_helper.from_array(np.asarray(each, np.float32), name) for each, name in zip(layer, names, strict=True)
        ]
        nodes.append(helper.make_node("Gemm", [flowing, *names], ["scores" if last else f"sum{index}"], transB=1))
        if not last:
            flowing = f"hidden{index}"
            nodes.append(helper.make_node("Relu", [f"sum{index}"], [flowing]))
    ends = [("input", layout.width(build.sensors)), ("scores", len(MOVES))]
    source, sink = (helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["batch", size]) for name, size in ends)
    model = helper.make_model(
        helper.make_graph(nodes, "policy", [source], [sink], constants),
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        producer_name="foreflock",
        producer_version=__version__,
        doc_string=_EXPLANATION,
    )
    helper.set_model_props(model, metadata(build, layout))
    onnx.checker.check_model(model, full_check=True)
    return model
