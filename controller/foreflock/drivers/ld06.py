"""LDROBOT LD06 and LD19. They stream 47-byte packets of twelve points, with no command."""

import numpy as np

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


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc << 1 ^ (0x4D if crc & 0x80 else 0)) & 0xFF
    return crc


_CRC_TABLE = bytes(map(_crc_of_byte, range(256)))


def crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc = _CRC_TABLE[crc ^ byte]
    return crc


class LD06(Decoder):
    baud = 230_400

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
        return Points(angles.ravel() % 360, packets["points"]["mm"].ravel().astype(float))
