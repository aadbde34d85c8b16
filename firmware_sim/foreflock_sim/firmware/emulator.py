"""Runs firmware on an emulated micro:bit, with its UART on a terminal."""

import os
import subprocess
from collections.abc import Callable
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path

import psutil

from foreflock.errors import RunError
from foreflock.runtime.processes import die_with
from foreflock_sim.firmware import COMPILER, EMULATOR, require_tools

MACHINE = [EMULATOR, "-M", "microbit", "-display", "none", "-monitor", "none", "-nic", "none"]


def deployed_firmware(model: str, folder: Path) -> Path:
    """The very firmware that a user would flash. The package that exports it announces itself by an entry point."""
    require_tools(COMPILER, EMULATOR)
    build: Callable[[str, Path], Path] = entry_points(group="foreflock.firmware")["microbit"].load()
    return build(model, folder)


class Emulator:
    def __init__(self, firmware: Path, port: Path) -> None:
        self._firmware = firmware
        self._port = port
        self._process: psutil.Popen | None = None
        self.start()

    def start(self) -> None:
        if self._process is None:
            self._process = psutil.Popen(
                [*MACHINE, "-kernel", self._firmware, "-serial", self._port.resolve()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                process_group=0,  # Ctrl-C is for the run, which then ends its parts in order.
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
