"""The LD06 decoder in C, under sanitizers."""

import numpy as np
import pytest

from foreflock.drivers import ld06
from foreflock.drivers.binning import Mount
from foreflock.drivers.scanner import Scanner
from foreflock_models.deploy.autopilot import deploy_autopilot
from foreflock_sim.devices.ld06_packets import whole_turn
from foreflock_sim.devices.lidars import Quirks, SimulatedLD06
from tests.controller.test_lidar import CAPTURES, needs_captures
from tests.firmware.tools import host_program
from tests.floors import ROVER

PACKET = ld06.PACKET.itemsize
SCAN = np.dtype([("end", "<u4"), ("mm", "<u2", ROVER.beams)])
ANGLES_DEG = (np.arange(ROVER.beams) + 0.5) * 360 / ROVER.beams
TURNS_MM = 1000 + 10 * np.arange(5)[:, None] + np.arange(ROVER.beams)


@pytest.fixture(scope="module")
def decode(tmp_path_factory):
    deploy_autopilot(ROVER, None, "c", folder := tmp_path_factory.mktemp("c"))
    program = host_program(folder, "decode_ld06.c", "ff_ld06.c")
    return lambda data: np.frombuffer(program(bytes(data)), SCAN)


def streamed(turns_mm, quirks=None):
    """Packets run on from one turn into the next, and carry the time, as a real lidar's do."""
    lidar = SimulatedLD06(None, None, quirks)
    packets = np.frombuffer(b"".join(lidar.turn(ANGLES_DEG, turn[::-1]) for turn in turns_mm), ld06.PACKET).copy()
    packets["time_ms"] = (29_900 + np.arange(len(packets)) * 8 // 3) % 30_000
    packets["crc"] = [ld06.crc8(packet.tobytes()[:-1]) for packet in packets]
    return bytearray(packets.tobytes())


def turns_in(scans):
    """Each scan must be exactly one of the turns."""
    return [[turn.tolist() for turn in TURNS_MM].index(scan.tolist()) for scan in scans["mm"]]


def test_each_whole_turn_is_a_scan_anticlockwise_and_without_delay(decode):
    assert turns_in(decode(streamed(TURNS_MM))) == [0, 1, 2, 3]
    turns = [whole_turn(turn / 1000) for turn in TURNS_MM]
    scans = decode(b"boot \x54 text" + b"".join(turns))
    assert turns_in(scans) == [0, 1, 2, 3, 4]
    assert scans["end"][0] == 11 + len(turns[0])


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_turn_gives_no_scan_and_the_next_is_clean(decode, seed):
    random = np.random.default_rng(seed)
    for _ in range(10):
        data, at = streamed(TURNS_MM), int(random.integers(39 * PACKET, 70 * PACKET))
        packet = at - at % PACKET
        match random.integers(5):
            case 0:
                data[at] ^= int(random.integers(1, 256))
            case 1:
                del data[at : at + int(random.integers(1, 100))]
            case 2:
                del data[packet : packet + PACKET]
            case 3:
                data[at:at] = random.bytes(int(random.integers(1, 100)))
            case 4:
                data[packet:packet] = data[packet : packet + PACKET]
        assert turns_in(decode(data)) == [0, 2, 3]


def test_two_halves_of_different_turns_are_no_scan(decode):
    data = streamed(TURNS_MM)
    del data[10 * PACKET : 85 * PACKET]  # Exactly two turns, so the angles follow on.
    assert turns_in(decode(data)) == [3]


def test_noise_gives_no_scan(decode):
    noise = np.random.default_rng(0).integers(0, 256, (20_000, PACKET), np.uint8)
    noise[:, :2] = list(ld06.HEADER)
    noise[:, -1] = [ld06.crc8(packet[:-1].tobytes()) for packet in noise]
    assert len(decode(noise.tobytes())) == 0


def test_sunlight_leaves_an_empty_field_empty_and_a_wall_whole(decode):
    field = np.where(np.arange(ROVER.beams) < 200, 2000, 0)
    scans = decode(streamed([field] * 40, Quirks(sunlit_share=0.02)))["mm"]
    assert len(scans) == 40
    assert not scans[:, 202:-2].any()
    assert (np.abs(scans[:, 2:198] - 2000.0) < 100).mean() > 0.999


@needs_captures
@pytest.mark.parametrize("name", ["ld06_short.bin", "ld06_long.bin"])
def test_real_captures_give_the_scans_that_the_python_driver_does(decode, name):
    data, decoder, scanner = (CAPTURES / name).read_bytes(), ld06.LD06(), Scanner()
    scans, start, alike = decode(data), 0, []
    for end, ranges_mm in scans:
        scanner.add(decoder.feed(data[start:end]))
        start, expected_mm = end, scanner.ring(Mount(), 0.001, ROVER.beams)
        off_mm = [np.abs(ranges_mm - np.roll(expected_mm, beams)) for beams in (-1, 0, 1)]
        alike.append((np.min(off_mm, axis=0) < 1).mean())
    assert len(scans) >= 0.95 * scanner.turns - 1
    assert np.mean(alike) > 0.95
