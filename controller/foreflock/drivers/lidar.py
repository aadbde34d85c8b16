"""A lidar on a port: keeps it running, collects its turns, and knows what is wrong with it."""

from collections import deque
from contextlib import closing

from foreflock.drivers.decoder import Decoder
from foreflock.drivers.scanner import Scanner
from foreflock.transport.port import Port

NO_RETURNS = "gives no returns; check its cover and its power, and that something is in range"
_NEARLY_A_TURN_DEG = 350
_SLOWEST_TURN_S = 0.7


class Lidar:
    def __init__(self, decoder: Decoder, port: Port, baud_flag: str) -> None:
        """`baud_flag` is the flag that sets this port's speed, for advice."""
        self.decoder = decoder
        self.port = port
        self.scanner = Scanner()
        self._baud_advice = f"{baud_flag} " + " or ".join(str(it) for it in decoder.family_bauds if it != port.baud)
        self._sweeps: deque[tuple[float, float]] = deque()
        """The times of recent reads, and how far the lidar had turned before each."""

    def take(self, data: bytes, now_s: float) -> None:
        """Call it after every read of the port, even one that gave nothing."""
        points = self.decoder.feed(data)
        if len(points.angles_deg):
            self._sweeps.append((now_s, self.scanner.swept_deg))
            self.scanner.add(points)
        self.decoder.tend(self.port, now_s)
        while self._sweeps and now_s - self._sweeps[0][0] > _SLOWEST_TURN_S:
            self._sweeps.popleft()

    @property
    def is_spinning(self) -> bool:
        swept_lately_deg = self.scanner.swept_deg - self._sweeps[0][1] if self._sweeps else 0
        return swept_lately_deg > _NEARLY_A_TURN_DEG and self.scanner.turns > 0

    def diagnosis(self) -> str:
        """Why it is not spinning."""
        if self.port.is_plugged_in and (complaint := self.decoder.complaint()):
            return f"the lidar on {self.port.name} {complaint}"
        if self._sweeps:
            return f"the lidar on {self.port.name} has stalled, or turns too slowly; check its supply and its motor"
        # Noise passes for a packet now and then, but never for a whole turn of them.
        is_noise = self.decoder.discarded_bytes > self.port.received_bytes / 2 and not self.scanner.turns
        return self.port.diagnosis(0 if is_noise else self.decoder.packets, self._baud_advice)

    def close(self) -> None:
        with closing(self.port):
            self.decoder.rest(self.port)
