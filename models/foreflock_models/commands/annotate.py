import logging
from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Flags, Json, Overwrite, with_flags
from foreflock.model.params import Build


@with_flags(Build)
def main(
    flags: Flags,
    model: Annotated[str, typer.Argument(metavar="FILE.onnx", help="What the other tool exported.")],
    out: Annotated[Path, typer.Option(metavar="FILE.onnx", help="Where to write the copy.")],
    retinas: Annotated[int, typer.Option(help="Retinas that the input starts with, newest first.")] = 1,
    moves: Annotated[int, typer.Option(help="One-hot past moves that follow them, newest first.")] = 0,
    speed: Annotated[bool, typer.Option("--speed", help="The input ends with (speed - v0) / dv.")] = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Copy an exported network into one file, with metadata that says what its input is and which robot it is for.

    Example: foreflock annotate policy.onnx --retinas 2 --speed --out flock.onnx
    """
    from foreflock.network.inputs import Layout
    from foreflock.network.onnx_file import load_network
    from foreflock_models.annotation import annotate

    build = Build.parse(flags)
    layout = Layout.parse({"retinas": retinas, "moves": moves, "speed": speed})
    annotate(model, build, layout, out, overwrite)
    digest = load_network(str(out.absolute())).digest
    print_result({"model": str(out), "digest": digest, **dict(build), **dict(layout)}, as_json)
    logging.getLogger(__name__).info("Fly it with `foreflock evaluate %s`.", out)
