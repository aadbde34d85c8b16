"""Simulated lidars, which speak their makers' bytes so that the real drivers run."""

from collections.abc import Callable
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.drivers import ld06, rplidar
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.messages import Observation
from foreflock_sim.devices.ld06_packets import SURFACE_INTENSITIES, packets, within_16_bits
from foreflock_sim.devices.line import Line
from foreflock_sim.devices.rplidar_core import RPLidarCore
from foreflock_sim.devices.terminal import Terminal
from foreflock_sim.devices.wire import SimulatedBoard

_SUN_INTENSITIES, _SUN_RANGES_MM = (1, 100), (50, 8000)
_LAG_AT_MM, _LAG_DEG = (165, 210, 290, 355, 490, 640, 1400, 2340), (0, 0.3, 2.8, 3.8, 5.0, 5.7, 7.0, 7.4)
"""How far the returns of a real A1 lag its head."""


class Quirks(NamedTuple):
    """What can be amiss with a lidar. Only an LD06 sees the sun, and only an RPLIDAR has the last three."""

    upside_down: bool = False
    sunlit_share: float = 0.0
    """Of the beams, which give a faint return at a random range."""
    spin_up_s: float = 0.0
    """From each request for a scan to its first sample."""
    resets_needed: float = 0
    """To end the protection stop in which it starts."""
    needs_pwm: bool = False
    """As an A2 does."""


class SimulatedLidar:
    def __init__(
        self,
        terminal: Terminal,
        radius_m: float | None,
        quirks: Quirks | None = None,
        clock: Callable[[], float] = monotonic,
    ) -> None:
        """With no radius it is on wheels: its ranges are in metres, and one turn follows on from another."""
        self._on_wheels = radius_m is None
        self.terminal = terminal
        self._mm = (radius_m or 1) * 1000
        self.line = Line(most_pieces=3)
        self.quirks = quirks or Quirks()
        self._clock = clock
        self._random = np.random.default_rng(0)

    def show(self, ranges: Array) -> None:
        """Send one turn of a ring of ranges."""
        clockwise_deg = (np.arange(len(ranges)) + 0.5) * 360 / len(ranges)
        self.line.put(self.turn(clockwise_deg, (ranges if self.quirks.upside_down else ranges[::-1]) * self._mm))
        self.pump()

    def pump(self) -> None:
        """Carry on sending, and answer any requests."""
        self.line.flow(self.terminal.write)

    def turn(self, angles_deg: Array, ranges_mm: Array) -> bytes:
        raise NotImplementedError


class SimulatedLD06(SimulatedLidar):
    _next = 0
    _held = np.zeros((2, 0))

    def turn(self, angles_deg: Array, ranges_mm: Array) -> bytes:
        points = np.stack([angles_deg, ranges_mm])
        points = self._hold_back(points) if self._on_wheels else self._run_on(points)
        angles_deg, ranges_mm = points.reshape(2, -1, ld06.POINTS_A_PACKET)
        sunlit, draw = self._random.random(ranges_mm.shape) < self.quirks.sunlit_share, self._random.integers
        ranges_mm = np.where(sunlit, draw(*_SUN_RANGES_MM, sunlit.shape), ranges_mm)
        intensities = np.where(sunlit, draw(*_SUN_INTENSITIES, sunlit.shape), draw(*SURFACE_INTENSITIES, sunlit.shape))
        return packets(angles_deg, ranges_mm, intensities)

    def _hold_back(self, points: Array) -> Array:
        """Packets are always full, so the last few points of a turn wait for the next."""
        points = np.concatenate([self._held, points], axis=1)
        sent, self._held = np.split(points, [points.shape[1] - points.shape[1] % ld06.POINTS_A_PACKET], axis=1)
        return sent

    def _run_on(self, points: Array) -> Array:
        """Between two steps the world jumps, so a turn instead runs on a little, and the next starts where it ended."""
        beams = points.shape[1]
        sent = (self._next + np.arange(beams + -beams % ld06.POINTS_A_PACKET)) % beams
        self._next = sent[-1] + 1
        return points[:, sent]


class SimulatedRPLidar(SimulatedLidar):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.core = RPLidarCore(self.quirks.spin_up_s, self.quirks.resets_needed, self.quirks.needs_pwm, self._clock)

    def pump(self) -> None:
        self._answer_requests()
        super().pump()

    def turn(self, angles_deg: Array, ranges_mm: Array) -> bytes:
        self._answer_requests()
        return rplidar_samples(*as_an_a1_sees(angles_deg, ranges_mm)) if self.core.is_measuring else b""

    def _answer_requests(self) -> None:
        if requests := self.terminal.read():
            self.line.clear()
            self.terminal.write(self.core.answer(requests))


def as_an_a1_sees(angles_deg: Array, ranges_mm: Array) -> tuple[Array, Array]:
    """The head meets each return some degrees after its bearing. Where it meets none, it gives its own angle."""
    beams = len(angles_deg)
    lags = np.round(np.interp(ranges_mm, _LAG_AT_MM, _LAG_DEG) * beams / 360).astype(int)
    returns = np.flatnonzero(ranges_mm > 0)
    returns = returns[np.argsort(ranges_mm[returns])]
    heads, nearest = np.unique((returns + lags[returns]) % beams, return_index=True)
    seen_deg, seen_mm = angles_deg.copy(), np.zeros(beams)
    seen_deg[heads], seen_mm[heads] = angles_deg[returns[nearest]], ranges_mm[returns[nearest]]
    first = round(_LAG_DEG[-1] * beams / 360)  # So that far returns come in the order in which they were cast.
    return np.roll(seen_deg, -first), np.roll(seen_mm, -first)


def rplidar_samples(angles_deg: Array, ranges_mm: Array) -> bytes:
    samples = np.zeros(len(angles_deg), rplidar.SAMPLE)
    samples["flags"] = np.where(np.arange(len(samples)), 0b10, 0b01) | (ranges_mm > 0) * (15 << 2)
    samples["angle"] = (angles_deg * 64).round().astype(int) << 1 | 1
    samples["quarter_mm"] = within_16_bits(ranges_mm * 4)
    return samples.tobytes()


SIMULATED = {"ld06": SimulatedLD06, "rplidar": SimulatedRPLidar}


class LidarBoard(SimulatedBoard):
    """A drive board with no sensor of its own, and a lidar on a second port."""

    def __init__(self, *arguments: Any, lidar: SimulatedLidar) -> None:
        super().__init__(*arguments)
        self._lidar = lidar

    @property
    def busy(self) -> bool:
        return super().busy or self._lidar.line.busy

    def pump(self, arena_is_ready: bool, device_is_ready: bool) -> None:
        super().pump(arena_is_ready, device_is_ready)
        self._lidar.pump()

    def _to_device(self, data: bytes) -> None:
        seen = decode(data)
        if (
            isinstance(seen, Observation)
            and (ranges := seen.ranges_m if seen.ranges is None else seen.ranges) is not None
        ):
            self._lidar.show(ranges)
            data = encode(seen._replace(retina=np.zeros_like(seen.retina), ranges=None, ranges_m=None))
        super()._to_device(data)

    def close(self) -> None:
        self._lidar.terminal.close()
        super().close()
