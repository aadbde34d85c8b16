"""LDROBOT LD06, LD19 and STL27L. They stream 47-byte packets of twelve points, with no command."""

import numpy as np

from foreflock.arrays import Array
from foreflock.drivers.decoder import Decoder, Points

HEADER = b"\x54\x2c"
POINTS_A_PACKET = 12
PACKET = np.dtype(
    [
        ("header", "S2"),
        ("deg_s", "<u2"),
        ("first_centideg", "<u2"),
        ("points", [("mm", "<u2"), ("intensity", "u1")], POINTS_A_PACKET),
        ("last_centideg", "<u2"),
        ("time_ms", "<u2"),
        ("crc", "u1"),
    ]
)
WITNESSES_OF_DIM, WITNESSES_OF_FAINT = 3, 16
"""Sunlight gives weak returns at scattered ranges. These are the sizes of group that LDROBOT's own filter asks for."""


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc << 1 ^ (0x4D if crc & 0x80 else 0)) & 0xFF
    return crc


CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = CRC_TABLE[crc ^ byte]
    return crc


class LD06(Decoder):
    baud = 230_400
    family_bauds = (230_400, 921_600)
    faint_intensity = 15
    bright_intensity = 150
    """The maker asks 220 of a lone return. That also drops 8% of a real room, and would hide a dull robot."""

    def feed(self, data: bytes, final: bool = False) -> Points:
        data = self._pending + data
        at = 0
        sound = []
        while 0 <= (start := data.find(HEADER, at)) <= len(data) - PACKET.itemsize:
            packet = data[start : start + PACKET.itemsize]
            if crc8(packet):  # A packet followed by its own CRC gives 0.
                at = start + 1
            else:
                sound.append(packet)
                at = start + PACKET.itemsize
        self._pending = b"" if final else data[start if start >= 0 else max(at, len(data) - 1) :]
        self.packets += len(sound)
        self.discarded_bytes += len(data) - len(self._pending) - len(sound) * PACKET.itemsize
        packets = np.frombuffer(b"".join(sound), PACKET)
        first = packets["first_centideg"] / 100
        sweep = (packets["last_centideg"] / 100 - first) % 360
        angles = first[:, None] + sweep[:, None] * np.linspace(0, 1, POINTS_A_PACKET)
        points = packets["points"].ravel()
        return Points(angles.ravel() % 360, points["mm"].astype(float), self._witnesses(points["intensity"]))

    def _witnesses(self, intensities: Array) -> Array:
        if_not_bright = np.where(intensities > self.faint_intensity, WITNESSES_OF_DIM, WITNESSES_OF_FAINT)
        return np.where(intensities >= self.bright_intensity, 1, if_not_bright)


class STL27L(LD06):
    """Its maker believes far weaker returns of it."""

    baud = 921_600
    faint_intensity = 9
    bright_intensity = 30
