import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Json, Overwrite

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


def main(
    model: Annotated[str, typer.Argument(metavar="[NAME|FILE.onnx]")] = "default",
    target: Annotated[
        Literal["c", "arduino", "microbit"],
        typer.Option(help="C sources, an Arduino library, or a whole firmware for the micro:bit v1."),
    ] = "c",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write.  [default: foreflock-TARGET]")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Turn a network into int8 C99, and report its flash, its RAM and how often it agrees with the float model.

    Example: foreflock deploy default --target microbit --out firmware
    """
    from foreflock.network.onnx_file import load_network
    from foreflock_models.deploy.targets import deploy

    out = out or Path(f"foreflock-{target}")
    report = deploy(load_network(model), target, out, overwrite)
    print_result(report, as_json)
    if report["agreement"] < _USUAL_AGREEMENT:
        log.warning(
            "the C picks the model's move in only %.0f%% of decisions, so it may fly differently; "
            "8-bit weights cannot part scores that nearly tie, so check it with `foreflock run --link mcu`",
            100 * report["agreement"],
        )
    log.info(_NEXT[target], out)
