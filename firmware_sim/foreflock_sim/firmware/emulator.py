"""Runs firmware on an emulated micro:bit, with its UART on a terminal."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil

from foreflock.errors import InputError, RunError
from foreflock.processes import die_with
from foreflock_sim.firmware import COMPILER, EMULATOR, require_tools

MACHINE = [EMULATOR, "-M", "microbit", "-display", "none", "-monitor", "none", "-nic", "none"]


def deployed_firmware(model: str, folder: Path) -> Path:
    """The very firmware that a user would flash. The exporter imports this package, so it is run as a command."""
    require_tools(COMPILER, EMULATOR)
    command = [sys.executable, "-m", "foreflock", "deploy", "--target=microbit", f"--out={folder}", "--", model]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=partial(die_with, os.getpid()))
    if done.returncode:
        raise (InputError if done.returncode == 2 else RunError)(done.stderr.strip().rpartition("error: ")[2])
    return folder / "firmware.elf"


class Emulator:
    def __init__(self, firmware: Path, port: Path) -> None:
        self._firmware, self._port = firmware, port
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
