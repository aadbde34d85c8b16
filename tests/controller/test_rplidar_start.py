"""The driver starts a simulated RPLIDAR over a pseudo-terminal, on a clock that the test moves."""

import math
import select
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from foreflock.drivers import MAKES, rplidar
from foreflock.drivers.lidar import Lidar
from foreflock.drivers.rplidar_starter import pwm_request
from foreflock.transport.port import Port
from foreflock_sim.devices.lidars import Quirks, SimulatedRPLidar
from foreflock_sim.devices.terminal import Terminal
from tests.controller.test_lidar import CAPTURES, needs_captures
from tests.support import until

TURN_S = 0.125


class Bench:
    def __init__(self, **quirks):
        self.now_s = 0.0
        self.terminal = Terminal(Path("lidar"))
        self.device = SimulatedRPLidar(self.terminal, None, Quirks(**quirks), lambda: self.now_s)
        self.lidar = Lidar(MAKES["rplidar"](), Port("lidar", 115_200), "--baud")
        self.diagnoses = []

    def spins_within(self, seconds):
        for _ in range(round(seconds / TURN_S)):
            self.now_s += TURN_S
            select.select([self.terminal.fileno()], [], [], 0)  # This makes the terminal deliver what is on its way.
            self.device.show(np.full(316, 1.5))
            self.lidar.take(self.lidar.port.read(0), self.now_s)
            if self.lidar.is_spinning:
                return True
            self.diagnoses.append(self.lidar.diagnosis())
        return False

    def falls_silent(self):
        return any(not self.spins_within(TURN_S) for _ in range(10))

    def close(self):
        self.lidar.close()
        self.terminal.close()


def test_a_slow_motor_is_left_in_peace_until_it_is_up_to_speed():
    with closing(Bench(spin_up_s=9)) as bench:
        assert not bench.spins_within(8)
        assert "its motor has not reached a steady speed" in bench.diagnoses[-1]
        assert bench.spins_within(3)


def test_a_protection_stop_is_named_and_ended_by_a_reset_whenever_it_comes():
    with closing(Bench(resets_needed=1, spin_up_s=3)) as bench:
        assert bench.spins_within(8)
        assert any("protection stop, with error code 0x8001, and is being reset" in each for each in bench.diagnoses)
        bench.device.core.resets_needed = 1
        assert bench.falls_silent()
        assert bench.spins_within(8)


def test_a_protection_stop_that_lasts_is_not_blamed_on_the_baud():
    with closing(Bench(resets_needed=math.inf)) as bench:
        assert not bench.spins_within(30)
        assert "resets have not ended that; check its 5 V supply" in bench.diagnoses[-1]
        assert all("protection stop" in each for each in bench.diagnoses[3:])


def test_an_a2_is_sent_its_pwm_again_after_it_loses_power():
    assert pwm_request(660) == bytes.fromhex("a5 f0 02 94 02 c1")
    with closing(Bench(needs_pwm=True)) as bench:
        assert bench.spins_within(2)
        bench.device.core.pwm = 0
        assert bench.falls_silent()
        assert bench.spins_within(3)


def test_a_lidar_that_is_plugged_in_again_while_it_starts_is_started_afresh():
    with closing(Bench(spin_up_s=math.inf)) as bench:
        assert not bench.spins_within(2)
        bench.terminal.close()
        until(lambda: not bench.lidar.port.read(0) and "unplugged" in bench.lidar.diagnosis())
        bench.terminal.plug()
        bench.device = SimulatedRPLidar(bench.terminal, None)
        until(lambda: not bench.lidar.port.read(0) and bench.lidar.port.is_plugged_in)
        assert bench.spins_within(2)


@needs_captures
@pytest.mark.parametrize("piece", [1, 3, 7, 64])
def test_the_replies_of_a_real_a1_are_read_however_they_are_split(piece):
    data = (CAPTURES / "rplidar_a1.bin").read_bytes()[:217]
    assert data.startswith(rplidar.HEALTH_REPLY + rplidar.HEALTH.pack(0, 0) + rplidar.SCAN_REPLY)
    decoder = MAKES["rplidar"]()
    for at in range(0, len(data), piece):
        decoder.feed(data[at : at + piece])
    assert (decoder.packets, decoder.discarded_bytes) == (40, 0)
