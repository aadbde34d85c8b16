"""Messages on a byte stream: a zero, COBS of the message and its CRC-32, and a zero."""

import zlib

from cobs import cobs

MAX_FRAME_BYTES = 400_000
"""Enough for the true state of the largest swarm."""

_CRC_BYTES = 4
_LEAST_MESSAGE_BYTES = 2


def frame(message: bytes) -> bytes:
    """The first zero ends whatever came before, so garbage never costs the frame that follows it."""
    return b"\0" + bytes(cobs.encode(message + zlib.crc32(message).to_bytes(_CRC_BYTES, "little"))) + b"\0"


class Deframer:
    def __init__(self, limit: int = MAX_FRAME_BYTES) -> None:
        self._limit = limit
        self.pending = b""
        self.packets = self.discarded_bytes = 0
        self._overflowed = False

    def feed(self, data: bytes) -> list[bytes]:
        """The messages that these bytes complete."""
        *pieces, self.pending = (self.pending + data).split(b"\0")
        messages = []
        for piece in pieces:
            if piece and not self._overflowed and len(piece) <= self._limit and (message := _checked(piece)):
                messages.append(message)
            else:
                self.discarded_bytes += len(piece)
            self._overflowed = False
        if len(self.pending) > self._limit:
            self.discarded_bytes += len(self.pending)
            self.pending = b""
            self._overflowed = True
        self.packets += len(messages)
        return messages


def _checked(piece: bytes) -> bytes | None:
    try:
        decoded: bytes = cobs.decode(piece)
    except cobs.DecodeError:
        return None
    message = decoded[:-_CRC_BYTES]
    crc = int.from_bytes(decoded[-_CRC_BYTES:], "little")
    return message if len(message) >= _LEAST_MESSAGE_BYTES and zlib.crc32(message) == crc else None
