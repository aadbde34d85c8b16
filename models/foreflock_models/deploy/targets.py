"""Writes a policy out for each kind of target, and reports what it costs there."""

from pathlib import Path
from typing import Any, Literal

import numpy as np

from foreflock import __version__
from foreflock.arrays import Array
from foreflock.errors import InputError, RunError
from foreflock.network.inputs import recalled_inputs
from foreflock.network.onnx_file import Network, load_network
from foreflock.runtime.files import check_output, make_folder
from foreflock_models.demonstration import VALIDATION_SEEDS
from foreflock_models.deploy.c_source import constant_bytes, model_header, model_source
from foreflock_models.deploy.dense import DenseLayer
from foreflock_models.deploy.graph import dense_chain
from foreflock_models.deploy.integer import IntegerLayer, in_move_order, integer_scores, quantise
from foreflock_sim.firmware import COMPILER, SOURCES, require_tools
from foreflock_sim.firmware.build import FLAGS, Footprint, build_microbit
from foreflock_sim.launch.run import run
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.frame import Frame

Target = Literal["c", "arduino", "microbit"]
_PORTABLE = [f"ff_{part}.{ending}" for part in ("policy", "frame", "firmware") for ending in "ch"]
_RECORDED_STEPS = 100
_ROUNDING = 1e-3
"""float32 cannot be trusted to order two scores that are closer than this share of the largest."""
_LIBRARY = f"""name=Foreflock
version={__version__}
author=Foreflock
maintainer=Foreflock
sentence=A flocking policy for a robot with a ring sensor.
paragraph=Written by foreflock deploy.
category=Device Control
url=
architectures=*
includes=ff_firmware.h
"""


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
    chain = dense_chain(network)
    calibration = recorded_inputs(network, VALIDATION_SEEDS)
    _check_same_moves(network, chain, calibration.astype(np.float32))
    *hidden, last = quantise(chain, calibration)
    return [*hidden, in_move_order(last, network.scorer.moves)]


def _check_same_moves(network: Network, chain: list[DenseLayer], inputs: Array) -> None:
    """The chain is read without regard to shapes and axes, so onnxruntime judges whether it was read rightly."""
    scores = network.scores(inputs)[:, network.scorer.moves]
    for layer in chain:
        inputs = layer.outputs(inputs)
    chosen = scores[np.arange(len(scores)), inputs.argmax(axis=1)]
    if (scores.max(axis=1) - chosen > _ROUNDING * np.abs(scores).max()).any():
        raise InputError(
            f"{network.name} cannot be converted: as a chain of dense layers it picks other moves; "
            "every operator must act on all of one robot's values, and on no other robot's"
        )


def deploy(network: Network, target: Target, folder: Path, overwrite: bool = False) -> dict[str, Any]:
    if target == "microbit":
        require_tools(COMPILER)
    layers = integer_model(network)
    files = _files(target, {"ff_model.h": model_header(network, layers), "ff_model.c": model_source(layers)})
    _write(folder, files, overwrite)
    footprint = _policy_footprint(network, layers)
    covered = "the policy's data, without code or stack"
    if target == "microbit":
        footprint = build_microbit(folder, [name for name in files if name.endswith(".c")])
        covered = "the whole firmware, with its stack"
    unseen = recorded_inputs(network, VALIDATION_SEEDS + 1)
    agrees = integer_scores(layers, unseen).argmax(axis=1) == network.scores(unseen.astype(np.float32)).argmax(axis=1)
    return {
        "target": target,
        "folder": str(folder),
        **footprint._asdict(),
        "sizes_cover": covered,
        "agreement": float(agrees.mean()),
        "observations": len(agrees),
    }


def microbit_firmware(model: str, folder: Path) -> Path:
    """What the simulator's emulated micro:bits run."""
    deploy(load_network(model), "microbit", folder)
    return folder / "firmware.elf"


def _files(target: Target, generated: dict[str, str]) -> dict[str, str]:
    def copied(*names: str) -> dict[str, str]:
        return {name: (SOURCES / name).read_text(encoding="utf-8") for name in names}

    library = copied(*_PORTABLE) | generated
    if target == "c":
        return library | copied("example.c")
    if target == "arduino":
        sketch = {"examples/Flock/Flock.ino": copied("Flock.ino")["Flock.ino"], "library.properties": _LIBRARY}
        return {f"src/{name}": text for name, text in library.items()} | sketch
    rule = f"\t{COMPILER} {FLAGS} *.c -o firmware.elf\n\tarm-none-eabi-objcopy -O ihex firmware.elf $@\n"
    makefile = {"Makefile": f"firmware.hex: $(wildcard *.c *.h *.ld)\n{rule}"}
    return library | copied("microbit.c", "microbit_main.c", "microbit.ld") | makefile


def _write(folder: Path, files: dict[str, str], overwrite: bool) -> None:
    for name in files:
        make_folder((folder / name).parent)
        check_output(folder / name, overwrite)
    try:
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise RunError(f"cannot write {error.filename}: {error.strerror}") from None


def _policy_footprint(network: Network, layers: list[IntegerLayer]) -> Footprint:
    inputs, outputs = np.max([layer.weights.shape for layer in layers], axis=0).tolist()
    memory = network.layout.retinas * -(-network.build.sensors // 8) + network.layout.moves + 2
    ram_bytes = sum(-(-part // 4) * 4 for part in (memory, 4, 2 * inputs, 4 * outputs))
    return Footprint(constant_bytes(layers), ram_bytes)
