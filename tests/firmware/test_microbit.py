"""The micro:bit's board layer, in the emulator."""

import fcntl
import os
import select
import subprocess
import sys
import time
from pathlib import Path

import pytest

from foreflock.model.params import Brain
from foreflock.protocol.framing import Deframer
from foreflock_sim.firmware import COMPILER, EMULATOR
from foreflock_sim.firmware.chips import MICROBIT
from foreflock_sim.firmware.emulator import deployed_firmware
from tests.support import PATIENCE_S, need

STALL_S = 0.025
"""Longer than a tick."""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's packet pipes")
def test_its_tick_survives_a_stall_at_every_write_to_a_timer():
    """The emulator logs each write to a pipe that holds one line, so it stands still until that line is read."""
    need(COMPILER, EMULATOR)
    log, log_end = os.pipe2(os.O_DIRECT)
    fcntl.fcntl(log, fcntl.F_SETPIPE_SZ, 1)
    firmware = deployed_firmware(Brain(model="paper"), Path("firmware")).path
    command = [*MICROBIT.emulator, "-kernel", firmware, "-serial", "stdio", "-trace", "nrf51_timer_write"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log_end) as emulator:
        uart, greetings, writes = emulator.stdout.fileno(), Deframer(), 0
        os.close(log_end)
        try:
            while greetings.packets < 5 or writes < 100:
                ready = select.select([log, uart], [], [], PATIENCE_S)[0]
                assert ready, f"it sleeps for good after {writes} writes"
                assert emulator.poll() is None
                if uart in ready:
                    greetings.feed(os.read(uart, 4096))
                if log in ready:
                    time.sleep(STALL_S if writes < 30 else 0)
                    writes += os.read(log, 4096).count(b"nrf51_timer_write")
        finally:
            emulator.kill()
            os.close(log)
