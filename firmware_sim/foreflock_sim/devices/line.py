"""One direction of a serial line."""

from collections import deque
from collections.abc import Callable, Sequence
from time import monotonic

import numpy as np

_BITS_A_BYTE = 10
_MOST_PIECES = 8


class Line:
    """Paces bytes at a baud rate, and flips bits. Like a device's own buffer, it holds only so much."""

    def __init__(self, most_pieces: int = _MOST_PIECES) -> None:
        self.baud: int | None = None
        self._corruption = 0.0
        self._random = np.random.default_rng(0)
        self._sending = b""
        self._waiting: deque[bytes] = deque(maxlen=most_pieces)
        self._sent_until = 0.0

    @property
    def busy(self) -> bool:
        return bool(self._sending or self._waiting)

    def corrupt(self, share: float, key: Sequence[int]) -> None:
        """The same key flips the same bytes, however they are split into pieces."""
        self._corruption = share
        if share:
            self._random = np.random.default_rng(key)

    def put(self, piece: bytes) -> None:
        if not self.busy:
            self._sent_until = monotonic()
        if self._corruption:
            chances, bits = self._random.random((len(piece), 2)).T
            flips = (chances < self._corruption) << (bits * 8).astype(int)
            piece = (np.frombuffer(piece, np.uint8) ^ flips.astype(np.uint8)).tobytes()
        self._waiting.append(piece)

    def flow(self, write: Callable[[bytes], int | None]) -> None:
        """Hand over the bytes whose time has come. `write` says how many it took, or None for all."""
        while self.busy:
            self._sending = self._sending or self._waiting.popleft()
            due = int((monotonic() - self._sent_until) * self.baud / _BITS_A_BYTE) if self.baud else len(self._sending)
            offered = self._sending[:due]
            taken = write(offered) if offered else 0
            taken = len(offered) if taken is None else taken
            self._sending = self._sending[taken:]
            if self.baud and taken == len(offered):
                self._sent_until += taken * _BITS_A_BYTE / self.baud
            else:
                self._sent_until = monotonic()
            if self._sending:
                return

    def clear(self) -> None:
        self._sending = b""
        self._waiting.clear()
