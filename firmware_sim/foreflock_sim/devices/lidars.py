"""Simulated lidars, which speak their makers' bytes so that the real drivers run."""

from typing import Any

import numpy as np

from foreflock.arrays import Array
from foreflock.drivers import ld06, rplidar
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.messages import Observation
from foreflock_sim.devices.line import Line
from foreflock_sim.devices.terminal import Terminal
from foreflock_sim.devices.wire import SimulatedBoard


class SimulatedLidar:
    def __init__(self, terminal: Terminal, radius_m: float | None) -> None:
        """With no radius it is on wheels: its ranges are in metres, and one turn follows on from another."""
        self._on_wheels = radius_m is None
        self.terminal = terminal
        self._mm = (radius_m or 1) * 1000
        self.line = Line(most_pieces=3)

    def show(self, ranges: Array) -> None:
        """Send one turn of a ring of ranges."""
        clockwise_deg = (np.arange(len(ranges)) + 0.5) * 360 / len(ranges)
        self.line.put(self.turn(clockwise_deg, ranges[::-1] * self._mm))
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
        packets = np.zeros(len(angles_deg), ld06.PACKET)
        packets["header"] = ld06.HEADER
        packets["deg_s"] = 3600
        packets["first_centideg"], packets["last_centideg"] = (angles_deg[:, [0, -1]] * 100).round().T
        packets["points"]["mm"] = _within_16_bits(ranges_mm)
        packets["points"]["intensity"] = 200 * (ranges_mm > 0)
        packets["crc"] = [ld06.crc8(packet.tobytes()[:-1]) for packet in packets]
        return packets.tobytes()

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
    _scanning = False

    def turn(self, angles_deg: Array, ranges_mm: Array) -> bytes:
        self._obey()
        samples = np.zeros(len(angles_deg), rplidar.SAMPLE)
        samples["flags"] = np.where(np.arange(len(samples)), 0b10, 0b01) | (ranges_mm > 0) * (15 << 2)
        samples["angle"] = (angles_deg * 64).round().astype(int) << 1 | 1
        samples["quarter_mm"] = _within_16_bits(ranges_mm * 4)
        return samples.tobytes() if self._scanning else b""

    def _obey(self) -> None:
        for command in (b"\xa5" + part[:1] for part in self.terminal.read().split(b"\xa5")[1:]):
            self._scanning = command == rplidar.SCAN
            if self._scanning:
                self.terminal.write(rplidar.SCAN_REPLY)


def _within_16_bits(values: Array) -> Array:
    return np.where(values < 65535, values.round(), 0)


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
        self._lidar.line.flow(self._lidar.terminal.write)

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
