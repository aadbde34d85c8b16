"""Compiles firmware for a Cortex-M."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from foreflock.errors import InputError, RunError
from foreflock_sim.firmware import COMPILER, require_tools
from foreflock_sim.firmware.chips import Chip


class Footprint(NamedTuple):
    flash_bytes: int
    ram_bytes: int


def build_firmware(chip: Chip, folder: Path, sources: Iterable[str]) -> Footprint:
    """Make firmware.elf and firmware.hex from sources in `folder`. RAM includes the stack."""
    require_tools(COMPILER)
    try:
        _run(folder, COMPILER, *chip.compiler_arguments(sorted(sources)))
    except RunError as error:
        if "overflowed by" in str(error):
            raise InputError(f"the model does not fit {chip.memory}; try --target c") from None
        raise
    _run(folder, "arm-none-eabi-objcopy", "-O", "ihex", "firmware.elf", "firmware.hex")
    text, data, bss = map(int, _run(folder, "arm-none-eabi-size", "firmware.elf").splitlines()[1].split()[:3])
    return Footprint(text + data, data + bss)


def _run(folder: Path, *command: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RunError(f"{command[0]} failed:\n{done.stderr.strip()}")
    return done.stdout
