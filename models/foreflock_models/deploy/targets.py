"""Writes a policy of the paper's world out for each kind of target, and reports what it costs there."""

from pathlib import Path
from typing import Any, Literal

import numpy as np

from foreflock.arrays import Array
from foreflock.model.params import Brain
from foreflock.network.inputs import recalled_inputs
from foreflock.network.onnx_file import Network, load_network
from foreflock_models.demonstration import VALIDATION_SEEDS
from foreflock_models.deploy.c_source import constant_bytes, model_header, model_source
from foreflock_models.deploy.conversion import agreement, convert
from foreflock_models.deploy.folders import Files, arduino_library, copied, makefile, write
from foreflock_models.deploy.integer import IntegerLayer
from foreflock_sim.firmware import COMPILER, require_tools
from foreflock_sim.firmware.build import Footprint, build_firmware
from foreflock_sim.firmware.chips import MICROBIT
from foreflock_sim.launch.run import run
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.frame import Frame

Target = Literal["c", "arduino", "microbit"]
_PORTABLE = [f"ff_{part}.{ending}" for part in ("policy", "frame", "firmware") for ending in "ch"]
_PORTABLE += [f"ff_{part}.h" for part in ("layers", "dense", "board", "messages")]
_RECORDED_STEPS = 100


def recorded_inputs(network: Network, seed: int, steps: int = _RECORDED_STEPS) -> Array:
    """What the network is shown while it flies a swarm, as `[decisions, width]`."""
    frames: list[Frame] = []
    run(
        Scenario.parse(dict(network.build) | {"model": network.name, "seed": seed, "steps": steps}),
        on_frame=frames.append,
    )
    retinas = np.array([frame.retinas for frame in frames])
    moves = np.array([frame.moves for frame in frames])
    return recalled_inputs(network.layout, retinas, moves).reshape(-1, network.layout.width(network.build.sensors))


def integer_model(network: Network) -> list[IntegerLayer]:
    return convert(network, recorded_inputs(network, VALIDATION_SEEDS))


def deploy(network: Network, target: Target, folder: Path, overwrite: bool = False) -> dict[str, Any]:
    if target == "microbit":
        require_tools(COMPILER)
    layers = integer_model(network)
    files = _files(target, {"ff_model.h": model_header(network, layers), "ff_model.c": model_source(layers)})
    write(folder, files, overwrite)
    footprint = _policy_footprint(network, layers)
    covered = "the policy's data, without code or stack"
    if target == "microbit":
        footprint = build_firmware(MICROBIT, folder, [name for name in files if name.endswith(".c")])
        covered = "the whole firmware, with its stack"
    agreed = agreement(network, layers, recorded_inputs(network, VALIDATION_SEEDS + 1))
    return {"target": target, "folder": str(folder), **footprint._asdict(), "sizes_cover": covered, **agreed}


def microbit_firmware(brain: Brain, folder: Path) -> None:
    """What the simulator's emulated micro:bits run."""
    deploy(load_network(brain.model), "microbit", folder)


def _files(target: Target, generated: Files) -> Files:
    library = copied(*_PORTABLE) | generated
    if target == "c":
        return library | copied("example.c")
    if target == "arduino":
        return arduino_library(
            library, "Flock.ino", "ff_firmware.h", "A flocking policy for a robot with a ring sensor."
        )
    return library | copied("microbit.c", "microbit_main.c", "microbit.ld", "cortex_m.ld") | makefile(MICROBIT)


def _policy_footprint(network: Network, layers: list[IntegerLayer]) -> Footprint:
    inputs, outputs = np.max([layer.weights.shape for layer in layers], axis=0).tolist()
    memory = network.layout.retinas * -(-network.build.sensors // 8) + network.layout.moves + 2
    ram_bytes = sum(-(-part // 4) * 4 for part in (memory, 4, 2 * inputs, 4 * outputs))
    return Footprint(constant_bytes(layers), ram_bytes)
