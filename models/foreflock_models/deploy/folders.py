"""Lays exported sources out as a folder of C, as an Arduino library, or as a firmware's project."""

from pathlib import Path

from foreflock import __version__
from foreflock.errors import RunError
from foreflock.runtime.files import check_output, make_folder
from foreflock_sim.firmware import COMPILER, SOURCES
from foreflock_sim.firmware.chips import Chip

Files = dict[str, str]
"""Each file's text, by its name."""

_LIBRARY = """name=Foreflock
version={version}
author=Foreflock
maintainer=Foreflock
sentence={sentence}
paragraph=Written by foreflock deploy.
category=Device Control
url=
architectures=*
includes={header}
"""


def copied(*paths: str) -> Files:
    return {Path(path).name: (SOURCES / path).read_text(encoding="utf-8") for path in paths}


def arduino_library(sources: Files, sketch: str, header: str, sentence: str) -> Files:
    examples = {f"examples/{Path(name).stem}/{name}": text for name, text in copied(sketch).items()}
    properties = {"library.properties": _LIBRARY.format(version=__version__, header=header, sentence=sentence)}
    return {f"src/{name}": text for name, text in sources.items()} | examples | properties


def makefile(chip: Chip) -> Files:
    rule = (
        f"\t{COMPILER} {' '.join(chip.compiler_arguments(['*.c']))}\n\tarm-none-eabi-objcopy -O ihex firmware.elf $@\n"
    )
    return {"Makefile": f"firmware.hex: $(wildcard *.c *.h *.ld)\n{rule}"}


def write(folder: Path, files: Files, overwrite: bool) -> None:
    for name in files:
        make_folder((folder / name).parent)
        check_output(folder / name, overwrite)
    try:
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise RunError(f"cannot write {error.filename}: {error.strerror}") from None
