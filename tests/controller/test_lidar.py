import csv
import math
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from foreflock.drivers import MAKES, rplidar
from foreflock.drivers.binning import Mount
from foreflock.drivers.decoder import Points
from foreflock.drivers.scanner import Scanner
from foreflock.model.moves import STOP
from foreflock.model.params import Body, Params
from foreflock.perception.belief import Belief
from foreflock.perception.surroundings import Surroundings
from foreflock.protocol.messages import Command, Hello, Observation, Welcome
from foreflock_sim import Scenario, run
from foreflock_sim.devices.lidars import SIMULATED, Quirks, rplidar_samples
from foreflock_sim.devices.terminal import Terminal
from tests.controller.test_serial import Board
from tests.support import ROOT, until

CAPTURES = ROOT.parent / "shared" / "captures"
needs_captures = pytest.mark.skipif(not CAPTURES.is_dir(), reason="the real lidar captures are not beside the checkout")


def turn_bytes(make, ranges_mm):
    """Of a tidy lidar, whose points come at even angles."""
    turn = rplidar_samples if make == "rplidar" else SIMULATED[make](None, 1).turn
    return turn((np.arange(len(ranges_mm)) + 0.5) * 360 / len(ranges_mm), ranges_mm)


@needs_captures
@pytest.mark.parametrize(("name", "packets", "discarded"), [("ld06_short.bin", 863, 49), ("ld06_long.bin", 8441, 179)])
def test_real_ld06_captures_decode_with_their_known_counts(cli, name, packets, discarded):
    report = cli.json("probe ld06", CAPTURES / name)
    assert (report["packets"], report["discarded_bytes"]) == (packets, discarded)
    assert report["turns"] == pytest.approx(packets * 12 / 450, rel=0.1)
    decoder, data = MAKES["ld06"](), (CAPTURES / name).read_bytes()
    ranges = np.concatenate([decoder.feed(data[at : at + 101]).ranges_mm for at in range(0, len(data), 101)])
    assert len(ranges) == 12 * packets
    assert "short" not in name or (ranges[ranges > 0].min(), ranges.max()) == (17, 5665)


@needs_captures
def test_a_real_furnished_room_is_not_taken_for_robots():
    data, decoder, scanner = (CAPTURES / "ld06_short.bin").read_bytes(), MAKES["ld06"](), Scanner()
    around, belief, lit, believed = Surroundings(Params(), 0.1, 1), Belief(Params(), 0.1), [], []
    for step, at in enumerate(range(0, len(data), 1800)):
        scanner.add(decoder.feed(data[at : at + 1800]))
        seen = Observation(step, np.zeros(40, bool), STOP, ranges=scanner.ring(Mount(), radius_m=0.05))
        around.observe(seen)
        lit.append(around.retina(40).sum())
        believed.append(len(belief.observe(seen)[2]))
    assert sum(lit[4:]) == 0 < lit[0]  # It takes a few scans to see that furniture stands still.
    assert np.mean(believed[4:]) < 1.5 < believed[0]


@needs_captures
@pytest.mark.parametrize("before", [b"", rplidar.SCAN_REPLY])
def test_real_rplidar_samples_decode_to_their_known_values(before):
    rows = list(csv.DictReader((CAPTURES / "rplidar_standard_nodes.csv").read_text().splitlines()))
    points = MAKES["rplidar"]().feed(before + b"".join(bytes.fromhex(row["hex"]) for row in rows), final=True)
    assert points.angles_deg.tolist() == [float(row["angle_deg"]) for row in rows]
    assert points.ranges_mm.tolist() == [float(row["dist_mm"]) for row in rows]


@pytest.mark.parametrize("make", SIMULATED)
@given(
    skipped=st.integers(0, 60),
    piece=st.integers(1, 500),
    points=st.sampled_from([276, 360, 456, 504]),
    seed=st.integers(0, 9),
)
def test_a_stream_is_picked_up_in_mid_packet_and_after_a_lost_byte(make, skipped, piece, points, seed):
    ranges = np.random.default_rng(seed).integers(0, 8000, points) if seed else np.full(points, 1234)
    turn, decoder, scanner = turn_bytes(make, ranges), MAKES[make](), Scanner()
    stream = turn[skipped:700] + turn[701:] + turn + turn
    for at in range(0, len(stream), piece):
        scanner.add(decoder.feed(stream[at : at + piece]))
    assert scanner.ring(Mount(), 0.001).tolist() == pytest.approx(ranges[::-1].tolist())
    assert 0 < decoder.discarded_bytes < 120


@pytest.mark.parametrize(
    ("mount", "expected"),
    [(Mount(), -2j), (Mount(yaw_deg=90), 2), (Mount(yaw_deg=180, ahead_m=0.5, left_m=-0.25), 0.5 + 1.75j)],
)
def test_clockwise_angles_and_the_mount_are_turned_into_the_robots_frame(mount, expected):
    scanner, angles = Scanner(), np.arange(0, 720, 0.9) % 360
    scanner.add(Points(angles, np.where(np.abs(angles - 90) < 2, 2000.0, 0)))
    ring = scanner.ring(mount, radius_m=0.5)
    places = (ring * np.exp(1j * (np.arange(len(ring)) + 0.5) * math.tau / len(ring)))[ring > 0] * 0.5
    assert len(ring) == 400
    assert abs(places.mean() - expected) < 0.04


@pytest.mark.parametrize("make", SIMULATED)
def test_a_swarm_flies_through_the_real_driver(make):
    result = run(Scenario(preset="room", sensor=make, steps=300, timeout_s=60), in_process=False)
    assert (result["missed_deadlines"], result["outside"]) == (0, 0)
    assert result["order"] > 0.88


def test_a_stalled_motor_stops_the_robot_until_the_lidar_turns_again(cli):
    drive, lidar, turn = Board("drive"), Terminal(Path("lidar")), turn_bytes("ld06", np.full(456, 9000))
    controller = cli.start("controller --sensor ld06:lidar --drive drive --policy onnx")
    drive.hear(Hello)
    drive.say(Welcome(0, Body()))

    def step(number, data):
        lidar.write(data)
        drive.say(Observation(number, np.zeros(40, bool)))

    step(0, turn)
    assert drive.hear(Command).move != STOP
    numbers = iter(range(1, 10_000))
    until(lambda: step(next(numbers), turn[:47]) or "the lidar on lidar has stalled" in controller.stderr)
    assert drive.hear(Command) == Command(0, STOP)
    # An older observation may take a scan first, so the lidar keeps turning.
    answers = until(lambda: step(10_000, turn) or [each for each in drive.heard(Command) if each.step == 10_000])
    assert answers[0].move != STOP


def test_probe_starts_an_rplidar_draws_its_scan_and_stops_it(cli):
    with closing(Terminal(Path("lidar"))) as lidar:
        device = SIMULATED["rplidar"](lidar, None, Quirks(needs_pwm=True))
        probe = cli.start("probe rplidar lidar --seconds 1 --save scan.png")
        until(lambda: device.show(np.full(400, 1.5)) or probe.process.poll() is not None)
        assert "out to 1.5 m" in probe.finish().stdout
        device.pump()
        assert (device.core.is_measuring, device.core.pwm) == (False, 0)
    assert Image.open("scan.png").size == (600, 600)
