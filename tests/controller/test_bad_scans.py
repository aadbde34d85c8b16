"""A robot that cannot trust its lidar does not drive."""

import numpy as np
import pytest

from foreflock.control.guard import GuardAction
from tests.controller.scenes import arc, odometry_of, scan_of
from tests.floors import ROVER, Case, Straight, autopilot_with, frames_of

PATH = arc(0.3)


class Cruising:
    """A rover that has driven through a room for half a second."""

    def __init__(self, odometry=True, room_m=2.0):
        self.pilot, self.time_s = autopilot_with(Straight(), ROVER), 0.0
        self._odometry, self._room_m, self._random = odometry, room_m, np.random.default_rng(1)
        for _ in range(5):
            assert self.update()[0] > 0

    def update(self, spoil=lambda ranges_m: ranges_m, after_s=0.1, **options):
        self.time_s += after_s
        self.ranges_m = spoil(scan_of(ROVER, self.time_s, PATH, room_m=self._room_m, random=self._random))
        odometry = odometry_of(PATH, self.time_s) if self._odometry else None
        return self.pilot.update(self.time_s, self.ranges_m, odometry, **options)


def without(first_deg, last_deg):
    bearings_deg = ((np.arange(ROVER.beams) + 0.5) * 360 / ROVER.beams - first_deg) % 360
    return lambda ranges_m: ranges_m * (bearings_deg > last_deg - first_deg)


@pytest.mark.parametrize("nothing", [0, np.nan, np.inf, -1])
def test_an_empty_scan_stops_the_robot_until_a_good_one_comes(nothing):
    robot = Cruising()
    assert robot.update(lambda ranges_m: np.full_like(ranges_m, nothing)) == (0, 0)
    assert robot.pilot.guard_action == GuardAction.NO_RETURNS
    assert robot.update()[0] > 0


@pytest.mark.parametrize("after_s", [0, 0.5])
def test_a_scan_with_a_repeated_time_or_after_a_silence_stops_the_robot(after_s):
    robot = Cruising()
    assert robot.update(after_s=after_s) == (0, 0)
    assert robot.pilot.guard_action == GuardAction.STALE_SCAN
    assert robot.update()[0] > 0


@pytest.mark.parametrize("odometry", [True, False])
def test_a_frozen_scan_stops_the_robot_until_it_changes(odometry):
    robot = Cruising(odometry)
    assert {robot.update(lambda _: robot.ranges_m) for _ in range(20)} == {(0, 0)}
    assert robot.pilot.guard_action == GuardAction.STALE_SCAN
    assert robot.update()[0] > 0


def test_a_scan_that_freezes_together_with_the_odometry_stops_the_robot():
    robot = Cruising()
    assert robot.pilot.update(robot.time_s + 0.1, robot.ranges_m, odometry_of(PATH, robot.time_s)) == (0, 0)


def test_a_lidar_without_noise_is_not_taken_for_frozen_because_the_odometry_trembles():
    pilot, ranges_m = autopilot_with(Straight(), ROVER), scan_of(ROVER, 0)
    for scan in range(10):
        pilot.update(scan / 10, ranges_m, (1e-6 * (scan % 2), 0, 0), halted=True)
    assert pilot.update(1.0, ranges_m, (0, 0, 0))[0] > 0


def test_a_halted_robot_stands_still():
    robot = Cruising()
    assert robot.update(halted=True) == (0, 0)
    assert robot.pilot.guard_action == GuardAction.HALTED


@pytest.mark.parametrize("sector_deg", [(-20, 20), (10, 60), (-100, -20), (-170, 170)])
def test_a_robot_does_not_drive_while_a_sector_ahead_is_blind(sector_deg):
    robot = Cruising()
    assert {robot.update(without(*sector_deg))[0] for _ in range(10)} == {0}
    assert robot.pilot.guard_action == GuardAction.BLIND_AHEAD
    assert robot.update()[0] > 0


@pytest.mark.parametrize("sector_deg", [(120, 240), (20, 23)], ids=["behind", "a strut"])
def test_a_blind_sector_in_which_nothing_can_hide_in_its_way_does_not_stop_a_robot(sector_deg):
    robot = Cruising()
    assert min(robot.update(without(*sector_deg))[0] for _ in range(10)) > 0


def test_a_wall_that_fades_out_of_range_is_no_blind_sector():
    profile, random = ROVER.replace(max_range_m=2.0), np.random.default_rng(1)
    pilot = autopilot_with(Straight(), profile)

    def path(time_s):
        return -3.5 + 0.3 * time_s + 0j, 0 * time_s

    for time_s in np.arange(30) / 10:
        ranges_m = scan_of(profile, time_s, path, room_m=4.0, random=random)
        assert not ranges_m[0]
        assert pilot.update(time_s, ranges_m, odometry_of(path, time_s))[0] > 0


@pytest.mark.parametrize(
    "fault",
    [{"kind": "stuck"}, {"kind": "dead_sectors", "sensors": [38, 39, 0, 1]}],
    ids=lambda fault: fault["kind"],
)
@pytest.mark.parametrize("start_s", [0, 2])
def test_a_robot_whose_lidar_fails_touches_nothing(fault, start_s):
    faults = [fault | {"robots": [0, 1], "start_s": start_s}]
    scenario = Case(ROVER, 4, (1.6, 1.2)).scenario(10, 1, faults=faults)
    *_, last = frames_of(scenario, [autopilot_with(Straight(), ROVER) for _ in range(4)])
    assert not last.solids.contacts.any()
    assert last.state[:2, 3] == pytest.approx(0, abs=1e-6)


def test_distant_robots_beside_open_floor_are_not_taken_for_a_wall_that_a_blind_sector_cuts():
    def with_open_floor_ahead(ranges_m):
        ranges_m = np.where(ranges_m > 0, np.linspace(7.0, 7.9, ROVER.beams), 0)
        ranges_m[:20] = 0
        ranges_m[20:24] = 4.24, 4.24, 4.48, 4.44
        return ranges_m + np.random.default_rng(round(robot.time_s * 10)).normal(0, 0.001, ROVER.beams) * (ranges_m > 0)

    robot = Cruising(room_m=7.0)
    for _ in range(3):
        assert robot.update(with_open_floor_ahead)[0] > 0


def test_a_wall_that_is_cut_for_one_scan_where_the_turn_begins_is_no_blind_sector():
    def beside_a_long_wall(cut):
        bearings = (np.arange(ROVER.beams) + 0.5) * 2 * np.pi / ROVER.beams + (0.3 if cut else 0)
        ranges_m = 0.7 / np.sin(bearings) + random.normal(0, 0.001, ROVER.beams)
        return np.where((ranges_m > 0) & (ranges_m < ROVER.max_range_m) & (np.arange(ROVER.beams) < 225), ranges_m, 0)

    pilot, random = autopilot_with(Straight(), ROVER), np.random.default_rng(0)
    for scan, cut in enumerate([False, False, True, False]):
        assert pilot.update(scan / 10, beside_a_long_wall(cut))[0] > 0
    pilot.update(0.4, beside_a_long_wall(cut=True))
    assert pilot.update(0.5, beside_a_long_wall(cut=True))[0] == 0
