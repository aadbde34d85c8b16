"""Prints the tables of docs/performance.md. Run it alone: `make bench ARGS="--peer PATH"`."""

import os
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

os.environ["OPENBLAS_NUM_THREADS"] = "1"
SECTIONS = ["speed", "scaling", "budget", "decisions", "wheels", "footprint", "firmware"]
LONG_SECTIONS = ["soak", "floors", "networks", "contacts", "ros"]


def main(
    sections: Annotated[
        list[str] | None, typer.Argument(help=f"By default {', '.join(SECTIONS)}. Also {', '.join(LONG_SECTIONS)}.")
    ] = None,
    peer: Annotated[Path | None, typer.Option(exists=True, help="The authors' 2019 program, built elsewhere.")] = None,
):
    for name in sections or SECTIONS:
        section = import_module(f"tests.benchmarks.{name}")
        print(f"\n{section.__doc__}\n")
        section.main(peer) if name == "speed" else section.main()


if __name__ == "__main__":
    typer.run(main)
