import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Json, Overwrite
from foreflock.errors import InputError

log = logging.getLogger(__name__)

_USUAL_AGREEMENT = 0.95
_NEXT = {
    "c": "%s/example.c shows how to call it.",
    "arduino": "Copy %s to Arduino's libraries folder, and open its example Flock. It needs a 32-bit board.",
    "microbit": (
        "%s/firmware.hex is for the micro:bit v1, and does not run on a v2. "
        "Copy it to the board, and test it with `foreflock hil --port PORT`."
    ),
}
_NEXT_ON_WHEELS = {
    "c": _NEXT["c"],
    "arduino": (
        "Copy %s to Arduino's libraries folder, and open its example Rover. docs/deploy-wheels.md has the wiring."
    ),
    "stm32f405": (
        "Flash %s/firmware.hex, and test the board with `foreflock hil --port PORT --baud 921600` and the same "
        "--profile. docs/deploy-wheels.md has the wiring."
    ),
}


def main(
    model: Annotated[
        str,
        typer.Argument(metavar="[NAME|FILE.onnx]", help="With a profile, by default the one that fits."),
    ] = "default",
    target: Annotated[
        Literal["c", "arduino", "microbit", "stm32f405"],
        typer.Option(help="C sources, an Arduino library, or a whole firmware for the micro:bit v1 or the STM32F405."),
    ] = "c",
    profile: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE.toml", help="Export this wheeled robot's whole autopilot."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write.  [default: foreflock-TARGET]")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Turn a network, or a whole autopilot, into C99, and report its size and how often it agrees with the float model.

    Example: foreflock deploy --profile rover --target stm32f405 --out firmware
    """
    from foreflock.model.params import Brain
    from foreflock.network.onnx_file import load_network
    from foreflock_models.deploy.autopilot import deploy_autopilot
    from foreflock_models.deploy.targets import deploy

    out, brain = out or Path(f"foreflock-{target}"), Brain.parse({"model": model, "profile": profile})
    if brain.profile:
        if target == "microbit":
            raise InputError("a micro:bit is too small and too slow for a whole autopilot; use --target stm32f405")
        report = deploy_autopilot(brain.profile, brain.wheeled_model, target, out, overwrite)
    elif target == "stm32f405":
        raise InputError("the stm32f405 target is a whole wheeled robot; add a profile, as with --profile rover")
    else:
        report = deploy(load_network(model), target, out, overwrite)
    print_result(report, as_json)
    if report["agreement"] < _USUAL_AGREEMENT:
        log.warning(
            "the C picks the model's move in only %.0f%% of decisions, so it may fly differently; "
            "8-bit weights cannot part scores that nearly tie, so check it with `foreflock run --link mcu`",
            100 * report["agreement"],
        )
    log.info((_NEXT_ON_WHEELS if brain.profile else _NEXT)[target], out)
