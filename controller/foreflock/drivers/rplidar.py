"""Slamtec RPLIDAR A1 and C1, in their standard scan mode: five bytes a sample, with check bits but no checksum."""

import numpy as np

from foreflock.arrays import Array, Bools
from foreflock.drivers.decoder import Decoder, Points
from foreflock.transport.port import Port

SCAN = b"\xa5\x20"
STOP = b"\xa5\x25"
RESET = b"\xa5\x40"
SCAN_REPLY = b"\xa5\x5a\x05\x00\x00\x40\x81"
SAMPLE = np.dtype([("flags", "u1"), ("angle", "<u2"), ("quarter_mm", "<u2")])

_SAMPLES_TO_LOCK = 10
_FEWEST_SAMPLES = 3
_SAMPLES_A_PASS = 4096
_LARGEST_STEP_DEG = 5
_WAKES_A_SCAN = 8
_WAKES_A_RESET = 24


class RPLidar(Decoder):
    baud = 115_200

    def __init__(self) -> None:
        super().__init__()
        self._locked = False
        self._wakes = 0

    def feed(self, data: bytes, final: bool = False) -> Points:
        data = self._pending + data
        at = 0
        runs = [np.zeros(0, SAMPLE)]
        while len(data) - at >= SAMPLE.itemsize:
            if data.startswith(SCAN_REPLY, at):
                self._locked = True
                at = at + len(SCAN_REPLY)
            elif self._locked:
                samples = _samples(data, at, _SAMPLES_A_PASS)
                sound = int(np.append(_is_sound(samples), False).argmin())
                runs.append(samples[:sound])
                self._locked = sound == len(samples)
                at = at + sound * SAMPLE.itemsize
            elif len(trial := _samples(data, at, _SAMPLES_TO_LOCK)) < (_FEWEST_SAMPLES if final else _SAMPLES_TO_LOCK):
                break
            elif _are_aligned(trial):
                self._locked = True
            else:
                self.discarded_bytes = self.discarded_bytes + 1
                at = at + 1
        self._pending = b"" if final else data[at:]
        self.discarded_bytes += len(data) - at - len(self._pending)
        samples = np.concatenate(runs)
        self.packets += len(samples)
        if len(samples):
            self._wakes = 0
        return Points(_angles_deg(samples), samples["quarter_mm"] / 4)

    def wake(self, port: Port) -> None:
        """The motor needs a second or two to reach its speed, so most calls only wait."""
        if self._wakes % _WAKES_A_SCAN == 0:
            port.set_dtr(False)  # The A1's motor runs while DTR is clear.
            port.write(SCAN)
        elif self._wakes % _WAKES_A_RESET == _WAKES_A_RESET - _WAKES_A_SCAN // 2:
            port.write(RESET)  # Only this ends a protection stop.
        self._wakes += 1

    def rest(self, port: Port) -> None:
        port.write(STOP)
        port.set_dtr(True)


class RPLidarC1(RPLidar):
    baud = 460_800


def _samples(data: bytes, at: int, most: int) -> Array:
    return np.frombuffer(data, SAMPLE, min(most, (len(data) - at) // SAMPLE.itemsize), at)


def _angles_deg(samples: Array) -> Array:
    return np.asarray((samples["angle"] >> 1) / 64)


def _is_sound(samples: Array) -> Bools:
    """The new-turn bit differs from its inverse, the check bit is set, and the angle is one."""
    return np.asarray(
        ((samples["flags"] ^ samples["flags"] >> 1) & samples["angle"] & 1 == 1) & (_angles_deg(samples) <= 360)
    )


def _are_aligned(samples: Array) -> bool:
    """Three check bits pass by chance too often, so the angles must also mostly creep forwards."""
    steps = np.diff(_angles_deg(samples)) % 360
    return bool(_is_sound(samples).all() and np.mean((steps > 0) & (steps < _LARGEST_STEP_DEG)) >= 0.5)
