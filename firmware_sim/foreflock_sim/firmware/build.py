"""Compiles firmware for the micro:bit's Cortex-M0."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from foreflock.errors import InputError, RunError
from foreflock_sim.firmware import COMPILER, require_tools

FLAGS = (
    "-std=c99 -O2 -Wall -Wextra -mcpu=cortex-m0 -mthumb -ffunction-sections -fdata-sections "
    "-nostartfiles --specs=nano.specs -Wl,--gc-sections -T microbit.ld"
)


class Footprint(NamedTuple):
    flash_bytes: int
    ram_bytes: int


def build_microbit(folder: Path, sources: Iterable[str]) -> Footprint:
    """Make firmware.elf and firmware.hex from sources in `folder`. RAM includes the stack."""
    require_tools(COMPILER)
    _run(folder, COMPILER, *FLAGS.split(), *sources, "-o", "firmware.elf")
    _run(folder, "arm-none-eabi-objcopy", "-O", "ihex", "firmware.elf", "firmware.hex")
    text, data, bss = map(int, _run(folder, "arm-none-eabi-size", "firmware.elf").splitlines()[1].split()[:3])
    return Footprint(text + data, data + bss)


def _run(folder: Path, *command: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if "overflowed by" in done.stderr:
        raise InputError("the model does not fit the micro:bit's 256 kB of flash and 16 kB of RAM; try --target c")
    if done.returncode:
        raise RunError(f"{command[0]} failed:\n{done.stderr.strip()}")
    return done.stdout
