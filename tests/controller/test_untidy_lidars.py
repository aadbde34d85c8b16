"""What real lidars do to a scan: an A1's returns lag its head, and sunlight gives returns of its own."""

import math

import numpy as np
import pytest

from foreflock import RobotProfile
from foreflock.drivers import MAKES
from foreflock.drivers.binning import Mount
from foreflock.drivers.decoder import Points
from foreflock.drivers.scanner import Scanner
from foreflock.drivers.sunlight import believed
from foreflock.model.wheeled_moves import choose_moves
from foreflock.perception.kalman import X, Y
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.scan import read_scan
from foreflock.perception.tracker import Tracker
from foreflock_sim.devices.lidars import Quirks, SimulatedLD06, as_an_a1_sees, rplidar_samples
from tests.controller.scenes import returns_of, scan_of
from tests.controller.test_lidar import CAPTURES, needs_captures

ROVER = RobotProfile.load("rover")
MOVES = choose_moves(ROVER, None)
A1_POINTS = 316
A1 = ROVER.replace(beams=A1_POINTS)
OPEN_FIELD_M = 100
NOISE_RADII = 0.1


def clockwise_deg(points):
    return (np.arange(points) + 0.5) * 360 / points


def robots_on_wheels(profile, ranges_m):
    """Their places, as ahead + i·left in metres."""
    tracker = Tracker(profile, MOVES)
    tracker.observe(0.0, returns_of(profile, ranges_m), OwnMotion(profile))
    tracks = tracker._tracks[: tracker._count]  # Its picture would wait for a second scan.
    return tracks[:, X] + 1j * tracks[:, Y]


def robots_in_the_papers_world(ranges):
    beams = len(ranges)
    discs, scratch = np.zeros((beams, 5)), (np.zeros(beams), np.zeros(beams, np.uint8), np.zeros(beams, np.uint8))
    count = read_scan(ranges, NOISE_RADII, *scratch, discs)
    return discs[:count, 1] * np.exp(1j * discs[:count, 0]) * ROVER.radius_m


def robots_seen(scanner, profile=ROVER):
    """In each of the two worlds."""
    on_wheels = robots_on_wheels(profile, scanner.ring(Mount(), 1.0, profile.beams))
    return on_wheels, robots_in_the_papers_world(scanner.ring(Mount(), profile.radius_m))


def share_found_through_an_a1(scans):
    random, found = np.random.default_rng(0), []
    for _ in range(scans):
        place = random.uniform(0.6, 2) * np.exp(1j * random.uniform(0, math.tau))
        ranges_m = scan_of(A1, 0, robots=[lambda _, place=place: place], room_m=OPEN_FIELD_M, random=random)
        turn, scanner = rplidar_samples(*as_an_a1_sees(clockwise_deg(A1_POINTS), ranges_m[::-1] * 1000.0)), Scanner()
        scanner.add(MAKES["rplidar"]().feed((turn * 3)[: random.integers(2 * len(turn), 3 * len(turn))]))
        assert scanner.beams == A1_POINTS
        found.append([len(seen) == 1 and abs(seen[0] - place) < ROVER.radius_m for seen in robots_seen(scanner)])
    return np.mean(found, axis=0)


def test_a_lone_robot_is_found_in_99_of_100_scans_of_an_a1_in_both_worlds():
    assert (share_found_through_an_a1(200) >= 0.99).all()


def real_a1_turns():
    """A scanner after each turn but the first few, and that turn's points."""
    angles_deg, ranges_mm, _ = MAKES["rplidar"]().feed((CAPTURES / "rplidar_a1.bin").read_bytes())
    scanner = Scanner()
    for turn in range(len(angles_deg) // A1_POINTS):
        latest = slice(turn * A1_POINTS, (turn + 1) * A1_POINTS)
        scanner.add(points := Points(angles_deg[latest], ranges_mm[latest]))
        if turn > 1:
            yield scanner, points


@needs_captures
def test_the_beams_of_a_real_a1_are_counted_rightly_and_no_miss_hides_a_return():
    for scanner, (angles_deg, ranges_mm, _) in real_a1_turns():
        assert 314 <= scanner.beams <= 322  # As the lidar's own marks of a new turn have it.
        ring, kept = scanner.ring(Mount(), 0.001, ROVER.beams), slice(-min(scanner.beams, A1_POINTS), None)
        shown_mm = ring[(-angles_deg % 360 / 360 * ROVER.beams + 1e-9).astype(int) % ROVER.beams]
        is_shown = (shown_mm > 0) & (shown_mm <= ranges_mm + 1)
        assert is_shown[kept][ranges_mm[kept] > 0].mean() > 0.99


@needs_captures
def test_the_simulated_a1_lags_as_the_real_one_does():
    def lags_deg(angles_deg, ranges_mm):
        swept, order, missed = np.unwrap(angles_deg, period=360), np.arange(len(angles_deg)), ranges_mm == 0
        return np.interp(order, order[missed], swept[missed]) - swept

    real_deg, real_mm, _ = MAKES["rplidar"]().feed((CAPTURES / "rplidar_a1.bin").read_bytes())
    for range_mm in (350, 500, 1400, 2300):
        seen = as_an_a1_sees(clockwise_deg(A1_POINTS), np.where(np.arange(A1_POINTS) == 100, range_mm, 0.0))
        real = np.median(lags_deg(real_deg, real_mm)[np.abs(real_mm / range_mm - 1) < 0.1])
        assert lags_deg(*seen)[seen[1] > 0] == pytest.approx([real], abs=0.7)


def test_a_lagging_return_is_as_old_as_the_head_says():
    """The head has just passed this bearing, so its return is still the one from the turn before."""
    angles_deg, ranges_mm = as_an_a1_sees(clockwise_deg(360), np.where(np.arange(360) == 100, 2000.0, 0))
    scanner, until_head = Scanner(), 360 + int(np.flatnonzero(ranges_mm)[0]) - 3
    scanner.add(Points(np.tile(angles_deg, 2)[:until_head], np.tile(ranges_mm, 2)[:until_head]))
    assert scanner.turns_ago(Mount(), 360)[scanner.ring(Mount(), 1) > 0] == pytest.approx([0.99], abs=0.01)


def sunlit_scanners(ranges_m, scans):
    lidar, decoder, scanner = SimulatedLD06(None, None, Quirks(sunlit_share=0.02)), MAKES["ld06"](), Scanner()
    for scan in range(scans + 1):
        scanner.add(decoder.feed(lidar.turn(clockwise_deg(len(ranges_m)), ranges_m[::-1] * 1000.0)))
        if scan:
            yield scanner


@pytest.mark.parametrize("room_m", [OPEN_FIELD_M, 3])
def test_an_empty_sunlit_field_holds_no_robot_in_either_world(room_m):
    for scanner in sunlit_scanners(scan_of(ROVER, 0, room_m=room_m), scans=60):
        assert [len(seen) for seen in robots_seen(scanner)] == [0, 0]


def test_a_robot_is_still_seen_in_sunlight():
    ranges_m = scan_of(ROVER, 0, robots=[lambda _: 1 + 1j], room_m=OPEN_FIELD_M)
    for scanner in sunlit_scanners(ranges_m, scans=30):
        assert all(np.abs(seen - (1 + 1j)).min() < ROVER.radius_m for seen in robots_seen(scanner))


@pytest.mark.parametrize(("intensity", "fewest"), [(200, 1), (100, 3), (10, 16)])
def test_the_weaker_a_return_the_more_neighbours_must_agree_with_it(intensity, fewest):
    def is_believed(returns):
        ranges_mm = np.where(np.arange(24) < returns, 1000.0, 0)
        return believed(ranges_mm, MAKES["ld06"]()._witnesses(np.where(ranges_mm, intensity, 0))).any()

    assert (is_believed(fewest - 1), is_believed(fewest)) == (False, True)


@needs_captures
def test_the_filter_keeps_nearly_all_of_a_real_room():
    _, ranges_mm, witnesses = MAKES["ld06"]().feed((CAPTURES / "ld06_long.bin").read_bytes())
    assert np.count_nonzero(believed(ranges_mm, witnesses)) > 0.985 * np.count_nonzero(ranges_mm)
