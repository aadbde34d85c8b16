"""Writes dense layers with ReLU between them as a policy's ONNX file."""

from collections.abc import Sequence

import numpy as np
import onnx
from onnx import helper, numpy_helper

from foreflock import __version__
from foreflock.arrays import Array
from foreflock.model.moves import MOVES
from foreflock.model.params import Build
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network.inputs import Layout
from foreflock.network.onnx_file import metadata
from foreflock.network.wheeled_file import wheeled_metadata
from foreflock.network.wheeled_layout import WheeledLayout

# Old enough for the runtimes that small boards come with.
_OPSET = 13
_IR_VERSION = 7
_EXPLANATION = (
    "A Foreflock policy. Its input is input_layout.retinas retinas of 0 or 1, sensor 0 first, then input_layout.moves "
    "one-hot moves, both newest first, then (speed - v0) / dv if input_layout.speed. Take the move that scores highest."
)
_WHEELED_EXPLANATION = (
    "A Foreflock policy for a wheeled robot, with its lidar at 0, 0 and facing along x. Its input is 7 channels of "
    "input_layout.sectors sectors, anticlockwise from ahead: near, near * vx, near * vy, near * standing, far, "
    "far * vx and far * vy, summed over the other robots, with near = 1 - distance / near_m, far = (1 - distance / "
    "far_m) / 2, and velocities as shares of cruise_m_s. Then, for each of wall_sectors, 1 - range / wall_m of the "
    "nearest wall. Then its own speed and turn, as shares of its moves'. Take the move that scores highest, and brake "
    "for whatever is near: the network alone does not prevent contact."
)

Layers = Sequence[tuple[Array, Array]]
"""Each is its `[outputs, inputs]` weights and its biases."""


def policy_model(layers: Layers, build: Build, layout: Layout) -> onnx.ModelProto:
    return _model(layers, layout.width(build.sensors), metadata(build, layout), _EXPLANATION)


def wheeled_model(layers: Layers, profile: RobotProfile, moves: WheeledMoves, layout: WheeledLayout) -> onnx.ModelProto:
    return _model(layers, layout.width, wheeled_metadata(profile, moves, layout), _WHEELED_EXPLANATION)


def _model(layers: Layers, width: int, about: dict[str, str], explanation: str) -> onnx.ModelProto:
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
    ends = [("input", width), ("scores", len(MOVES))]
    source, sink = (helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, ["batch", size]) for name, size in ends)
    model = helper.make_model(
        helper.make_graph(nodes, "policy", [source], [sink], constants),
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        producer_name="foreflock",
        producer_version=__version__,
        doc_string=explanation,
    )
    helper.set_model_props(model, about)
    onnx.checker.check_model(model, full_check=True)
    return model
