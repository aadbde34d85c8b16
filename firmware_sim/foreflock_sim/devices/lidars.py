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
    def __init__(self, terminal: Terminal, radius_m: float) -> None:
        self.terminal = terminal
        self._mm = radius_m * 1000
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

    def turn(self, angles_deg: Array, ranges_mm: Array) -> bytes:
        """Packets are always full, so a turn runs on a little, and the next starts where it ended."""
        packets = np.zeros(-(-len(angles_deg) // ld06.POINTS_A_PACKET), ld06.PACKET)
        places = np.arange(len(packets) * ld06.POINTS_A_PACKET).reshape(len(packets), -1)
        points = (self._next + places) % len(angles_deg)
        self._next = points[-1, -1] + 1
        packets["header"], packets["deg_s"] = ld06.HEADER, 3600
        packets["first_centideg"], packets["last_centideg"] = (angles_deg[points[:, [0, -1]]] * 100).round().T
        packets["points"]["mm"] = _within_16_bits(ranges_mm[points])
        packets["points"]["intensity"] = 200 * (ranges_mm[points] > 0)
        packets["crc"] = [ld06.crc8(packet.tobytes()[:-1]) for packet in packets]
        return packets.tobytes()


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
        if isinstance(seen := decode(data), Observation) and seen.ranges is not None:
            self._lidar.show(seen.ranges)
            data = encode(seen._replace(retina=np.zeros_like(seen.retina), ranges=None))
        super()._to_device(data)

    def close(self) -> None:
        self._lidar.terminal.close()
        super().close()
