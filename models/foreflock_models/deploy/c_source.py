"""The generated half of the C. Only numbers go into it, so no text of a model file can become code."""

import math
import struct
import textwrap
from collections.abc import Iterable

from foreflock.model.moves import MOVES, TURNS
from foreflock.network.onnx_file import Network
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
    defines = "".join(f"#define FF_{name} {value}\n" for name, value in macros.items())
    return f"{_NOTICE}#ifndef FF_MODEL_H\n#define FF_MODEL_H\n\n{defines}\n#endif\n"


def model_source(layers: list[IntegerLayer]) -> str:
    source, table = f'{_NOTICE}#include "ff_policy.h"\n', ""
    for index, (weights, biases, shift) in enumerate(layers):
        for kind, name, values in [("int8_t", "weights", weights), ("int32_t", "biases", biases)]:
            body = textwrap.fill(_listed(values.ravel().tolist()), 116, initial_indent="    ", subsequent_indent="    ")
            source += f"\nstatic const {kind} {name}{index}[{values.size}] = {{\n{body}\n}};\n"
        table += f"    {{weights{index}, biases{index}, {_listed([*weights.shape, shift])}}},\n"
    return f"{source}\nconst ff_layer ff_layers[FF_LAYERS] = {{\n{table}}};\n"


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(str(int(number)) for number in numbers)
