import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Json, Overwrite

_NEXT = {
    "c": "%s/example.c shows how to call it.",
    "arduino": "Copy %s to Arduino's libraries folder, and open its example Flock.",
    "microbit": "Copy %s/firmware.hex to the micro:bit, and test it with `foreflock hil --port PORT`.",
}


def main(
    model: Annotated[str, typer.Argument(metavar="[NAME|FILE.onnx]")] = "default",
    target: Annotated[
        Literal["c", "arduino", "microbit"], typer.Option(help="C sources, an Arduino library, or a whole firmware.")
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
    print_result(deploy(load_network(model), target, out, overwrite), as_json)
    logging.getLogger(__name__).info(_NEXT[target], out)
