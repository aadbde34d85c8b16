"""The generated half of the C. Only numbers go into it, so no text of a model file can become code."""

import math
import struct
import textwrap
from collections.abc import Iterable

import numpy as np

from foreflock.arrays import Array
from foreflock.model.moves import MOVES, TURNS
from foreflock.network.onnx_file import Network
from foreflock_models.deploy import tanh
from foreflock_models.deploy.integer import MOST_ACTIVATION, IntegerLayer

_NOTICE = "/* Written by `foreflock deploy`. */\n"


def model_header(network: Network, layers: list[IntegerLayer]) -> str:
    build, layout = network.build, network.layout
    macros = {
        "MODEL_DIGEST": f'"{int(network.digest, 16):016x}"',
        "MOVE_NAMES": ", ".join(f"FF_{name.upper()}" for name in MOVES),
        "MOVE_TURNS": _listed(TURNS),
        "SENSORS": build.sensors,
        "RETINAS": layout.retinas,
        "PAST_MOVES": layout.moves,
        "SPEED_INPUT": int(layout.speed),
        "LAYERS": len(layers),
        "MOST_INPUTS": max(layer.weights.shape[0] for layer in layers),
        "MOST_OUTPUTS": max(layer.weights.shape[1] for layer in layers),
        "MOST_ACTIVATION": MOST_ACTIVATION,
        "MICRO_RADII": _listed(round(speed * 1e6) for speed in build.speeds),
        "TURN_URAD": round(math.radians(build.dtheta_deg) * 1e6),
        "BUILD_BYTES": _listed(struct.pack("<Hddd", build.sensors, build.v0, build.dv, build.dtheta_deg)),
    }
    if _uses_tanh(layers):
        macros |= {"TANH_ONE": tanh.ONE, "TANH_STEP_BITS": tanh.STEP_BITS, "TANH_FRACTION_BITS": tanh.FRACTION_BITS}
    defines = "".join(f"#define FF_{name} {value}\n" for name, value in macros.items())
    return f"{_NOTICE}#ifndef FF_MODEL_H\n#define FF_MODEL_H\n\n{defines}\n#endif\n"


def model_source(layers: list[IntegerLayer]) -> str:
    arrays = _array("const uint16_t ff_tanh_table", tanh.TABLE) if _uses_tanh(layers) else ""
    rows = ""
    for index, (weights, biases, shift, gains) in enumerate(layers):
        arrays += _array(f"static const int8_t weights{index}", weights)
        arrays += _array(f"static const int32_t biases{index}", biases)
        fields = f"weights{index}, biases{index}, {_listed([*weights.shape, shift])}"
        if gains is not None:
            arrays += _array(f"static const uint32_t gains{index}", gains)
            arrays += _array(f"static const uint32_t limits{index}", tanh.limits_of(gains))
            fields += f", gains{index}, limits{index}"
        elif _uses_tanh(layers):
            fields += ", 0, 0"
        rows += f"    {{{fields}}},\n"
    table = f"const ff_layer ff_layers[FF_LAYERS] = {{\n{rows}}};\n"
    return f'{_NOTICE}#include "ff_policy.h"\n\n#ifndef FF_BOARD_REFUSED\n{arrays}\n{table}\n#endif\n'


def constant_bytes(layers: list[IntegerLayer]) -> int:
    """The size of the arrays in `model_source`."""
    total = sum(layer.weights.nbytes + layer.biases.nbytes for layer in layers)
    if not _uses_tanh(layers):
        return total
    units = sum(len(layer.gains) for layer in layers if layer.gains is not None)
    return total + tanh.TABLE.astype(np.uint16).nbytes + 2 * units * np.dtype(np.uint32).itemsize


def _uses_tanh(layers: list[IntegerLayer]) -> bool:
    return any(layer.gains is not None for layer in layers)


def _array(declaration: str, values: Array) -> str:
    body = textwrap.fill(_listed(values.ravel().tolist()), 116, initial_indent="    ", subsequent_indent="    ")
    return f"\n{declaration}[{values.size}] = {{\n{body}\n}};\n"


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(str(int(number)) for number in numbers)
