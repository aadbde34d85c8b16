"""The generated half of the C. Only numbers go into it, so no text of a model file can become code."""

import math
import struct
import textwrap
from collections.abc import Iterable, Mapping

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
        "MOVE_TURNS": listed(TURNS),
        "SENSORS": build.sensors,
        "RETINAS": layout.retinas,
        "PAST_MOVES": layout.moves,
        "SPEED_INPUT": int(layout.speed),
        "MICRO_RADII": listed(round(speed * 1e6) for speed in build.speeds),
        "TURN_URAD": round(math.radians(build.dtheta_deg) * 1e6),
        "BUILD_BYTES": listed(struct.pack("<Hddd", build.sensors, build.v0, build.dv, build.dtheta_deg)),
    }
    return header("MODEL", layer_macros(network.digest, layers) | macros)


def layer_macros(digest: str, layers: list[IntegerLayer]) -> dict[str, object]:
    macros: dict[str, object] = {
        "MODEL_DIGEST": f'"{int(digest, 16):016x}"',
        "MOVE_NAMES": ", ".join(f"FF_{name.upper()}" for name in MOVES),
        "LAYERS": len(layers),
        "MOST_INPUTS": max(layer.weights.shape[0] for layer in layers),
        "MOST_OUTPUTS": max(layer.weights.shape[1] for layer in layers),
        "MOST_ACTIVATION": MOST_ACTIVATION,
    }
    if _uses_tanh(layers):
        macros |= {"TANH_ONE": tanh.ONE, "TANH_STEP_BITS": tanh.STEP_BITS, "TANH_FRACTION_BITS": tanh.FRACTION_BITS}
    return macros


def header(name: str, macros: Mapping[str, object]) -> str:
    defines = "".join(f"#define FF_{macro} {value}\n" for macro, value in macros.items())
    return f"{_NOTICE}#ifndef FF_{name}_H\n#define FF_{name}_H\n\n{defines}\n#endif\n"


def model_source(layers: list[IntegerLayer]) -> str:
    arrays = _array("const uint16_t ff_tanh_table", tanh.TABLE) if _uses_tanh(layers) else ""
    rows = ""
    for index, (weights, biases, shift, gains) in enumerate(layers):
        arrays += _array(f"static const int8_t weights{index}", weights)
        arrays += _array(f"static const int32_t biases{index}", biases)
        fields = f"weights{index}, biases{index}, {listed([*weights.shape, shift])}"
        if gains is not None:
            arrays += _array(f"static const uint32_t gains{index}", gains)
            arrays += _array(f"static const uint32_t limits{index}", tanh.limits_of(gains))
            fields += f", gains{index}, limits{index}"
        elif _uses_tanh(layers):
            fields += ", 0, 0"
        rows += f"    {{{fields}}},\n"
    table = f"const ff_layer ff_layers[FF_LAYERS] = {{\n{rows}}};\n"
    return f'{_NOTICE}#include "ff_layers.h"\n\n#ifndef FF_BOARD_REFUSED\n{arrays}\n{table}\n#endif\n'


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
    body = textwrap.fill(listed(values.ravel().tolist()), 116, initial_indent="    ", subsequent_indent="    ")
    return f"\n{declaration}[{values.size}] = {{\n{body}\n}};\n"


def listed(numbers: Iterable[int]) -> str:
    return ", ".join(str(int(number)) for number in numbers)
