"""Prints the tables of docs/performance.md. Run it alone: `make bench ARGS="--peer PATH"`."""

import os
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

os.environ["OPENBLAS_NUM_THREADS"] = "1"
SECTIONS = ["speed", "scaling", "budget", "decisions", "wheels", "footprint", "firmware"]
LONG_SECTIONS = ["soak", "floors", "networks", "rules", "contacts", "release", "arm", "ros"]


def main(
    sections: Annotated[
        list[str] | None, typer.Argument(help=f"By default {', '.join(SECTIONS)}. Also {', '.join(LONG_SECTIONS)}.")
    ] = None,
    peer: Annotated[Path | None, typer.Option(exists=True, help="The authors' 2019 program, built elsewhere.")] = None,
    first_release: Annotated[
        Path | None, typer.Option(exists=True, help="The `foreflock` command of commit 93119b0, installed elsewhere.")
    ] = None,
    arm_python: Annotated[
        Path | None, typer.Option(exists=True, help="A Python for 64-bit ARM, whose libraries are in QEMU_LD_PREFIX.")
    ] = None,
):
    for name in sections or SECTIONS:
        section = import_module(f"tests.benchmarks.{name}")
        print(f"\n{section.__doc__}\n")
        section.main(*{"speed": [peer], "release": [first_release], "arm": [arm_python]}.get(name, []))


if __name__ == "__main__":
    typer.run(main)
