"""Runs firmware on an emulated microcontroller, with its first UART on a terminal."""

import os
import subprocess
from collections.abc import Callable
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import NamedTuple

import psutil

from foreflock.errors import RunError
from foreflock.model.params import Brain
from foreflock.runtime.processes import die_with
from foreflock_sim.firmware import COMPILER, EMULATOR, require_tools
from foreflock_sim.firmware.chips import MICROBIT, STM32F405, Chip


class Firmware(NamedTuple):
    chip: Chip
    path: Path


def deployed_firmware(brain: Brain, folder: Path) -> Firmware:
    """The very firmware that a user would flash. The package that exports it announces itself by an entry point."""
    require_tools(COMPILER, EMULATOR)
    chip = STM32F405 if brain.profile else MICROBIT
    build: Callable[[Brain, Path], None] = entry_points(group="foreflock.firmware")[chip.name].load()
    build(brain, folder)
    return Firmware(chip, folder / "firmware.elf")


class Emulator:
    def __init__(self, firmware: Firmware, port: Path) -> None:
        self._firmware = firmware
        self._port = port
        self._process: psutil.Popen | None = None
        self.start()

    def start(self) -> None:
        if self._process is None:
            chip, path = self._firmware
            self._process = psutil.Popen(
                [*chip.emulator, "-kernel", path, *chip.serial_arguments(self._port.resolve())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is for the run, which then ends its parts in order.
                preexec_fn=partial(die_with, os.getpid()),
            )

    def check(self) -> None:
        if self._process and self._process.poll() is not None:
            raise RunError(f"{EMULATOR} ended with status {self._process.returncode}")

    def freeze(self) -> None:
        if self._process:
            self._process.suspend()

    def thaw(self) -> None:
        if self._process:
            self._process.resume()

    def kill(self) -> None:
        if self._process and self._process.poll() is None:
            self._process.kill()
            self._process.wait()
        self._process = None
