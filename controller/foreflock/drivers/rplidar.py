"""Slamtec RPLIDAR A1, A2 and C1, in standard scan mode: five bytes a sample, with check bits but no checksum."""

import re
import struct

import numpy as np

from foreflock.arrays import Array, Bools
from foreflock.drivers.decoder import Decoder, Points
from foreflock.drivers.rplidar_starter import Starter
from foreflock.transport.port import Port

SCAN_REPLY = b"\xa5\x5a\x05\x00\x00\x40\x81"
HEALTH_REPLY = b"\xa5\x5a\x03\x00\x00\x00\x06"
HEALTH = struct.Struct("<BH")
"""It follows that reply: a status and an error code."""
SAMPLE = np.dtype([("flags", "u1"), ("angle", "<u2"), ("quarter_mm", "<u2")])

_REPLY_START = b"\xa5\x5a"
_REPLY = re.compile(b"%s|%s.{%d}" % (re.escape(SCAN_REPLY), re.escape(HEALTH_REPLY), HEALTH.size), re.DOTALL)
_SAMPLES_TO_LOCK = 10
_FEWEST_SAMPLES = 3
_SAMPLES_A_PASS = 4096
_LARGEST_STEP_DEG = 5


class RPLidar(Decoder):
    baud = 115_200
    family_bauds = (115_200, 256_000, 460_800, 1_000_000)
    takes_pwm = True

    def __init__(self) -> None:
        super().__init__()
        self._locked = False
        self._starter = Starter(self.takes_pwm)

    def feed(self, data: bytes, final: bool = False) -> Points:
        data = self._pending + data
        runs = [np.zeros(0, SAMPLE)]
        # Replies are found first, since one may cut a sample short, and its own bytes can pass for samples.
        while (reply := _REPLY.search(data)) is not None:
            self._read_samples(data[: reply.start()], runs, final=True)
            self._locked = reply[0] == SCAN_REPLY
            if self._locked:
                self._starter.hear_scan_reply()
            else:
                self._starter.hear_health(*HEALTH.unpack(reply[0][len(HEALTH_REPLY) :]))
            data = data[reply.end() :]
        held = 0 if final else _unfinished_reply_bytes(data)
        self._pending = self._read_samples(data[: len(data) - held], runs, final) + data[len(data) - held :]
        samples = np.concatenate(runs)
        self.packets += len(samples)
        if len(samples):
            self._starter.hear_samples()
        return Points(_angles_deg(samples), samples["quarter_mm"] / 4)

    def _read_samples(self, data: bytes, runs: list[Array], final: bool) -> bytes:
        """Add to `runs`, and return the bytes that must wait for more."""
        at = 0
        while len(data) - at >= SAMPLE.itemsize:
            if self._locked:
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
        self.discarded_bytes += len(data) - at if final else 0
        return b"" if final else data[at:]

    def tend(self, port: Port, now_s: float) -> None:
        self._starter.tend(port, now_s)

    def rest(self, port: Port) -> None:
        self._starter.rest(port)

    @property
    def is_starting(self) -> bool:
        return self._starter.is_starting

    def complaint(self) -> str | None:
        return self._starter.complaint


class RPLidarC1(RPLidar):
    """It runs its own motor."""

    baud = 460_800
    takes_pwm = False


def _unfinished_reply_bytes(data: bytes) -> int:
    """How many of the last bytes may be the start of a reply. One alone is more likely the end of a sample."""
    _, start, rest = data[1 - len(HEALTH_REPLY) - HEALTH.size :].partition(_REPLY_START)
    tail = start + rest
    return len(tail) if SCAN_REPLY.startswith(tail) or HEALTH_REPLY.startswith(tail[: len(HEALTH_REPLY)]) else 0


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
