"""`LaserScan` messages as real drivers lay them out. These tests need no ROS."""

import math
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from foreflock import InputError, RobotProfile
from foreflock.cli.mount import mount_of
from foreflock.drivers.binning import Mount
from foreflock.drivers.laser_scan import read_laser_scan
from foreflock.model.state import middle_bearings
from tests.floors import ROVER, TURTLEBOT

BEARINGS = middle_bearings(TURTLEBOT.beams)
ROOM_CENTRE = 0.5 + 0.3j


def room_from(origin, bearings):
    """A round room of 2 m."""
    centre = (ROOM_CENTRE - origin) * np.exp(-1j * bearings)
    return centre.real + np.sqrt(4 - centre.imag**2)


def message(first_deg=0, last_deg=359, count=360, mount=Mount(), **fields):  # noqa: B008
    angles = np.radians(np.linspace(first_deg, last_deg, count))
    bearings = math.radians(mount.yaw_deg) + angles * (-1 if mount.mirrored else 1)
    layout = {"angle_min": angles[0], "angle_increment": angles[1] - angles[0], "time_increment": 0.0}
    ranges = room_from(complex(mount.ahead_m, mount.left_m), bearings)
    return SimpleNamespace(**layout | {"ranges": ranges, "range_min": 0.1, "range_max": 3.5} | fields)


@pytest.mark.parametrize("mount", [Mount(), Mount(180, -0.032, 0), Mount(-90, 0.04, 0.02, mirrored=True)])
@pytest.mark.parametrize(
    "layout", [(0, 359, 360), (-180, 180, 1081), (180, -179, 231), (0.5, 359.5, 360), (90, 449, 400)]
)
def test_any_layout_and_mounting_gives_the_same_room(layout, mount):
    scan = read_laser_scan(message(*layout, mount), TURTLEBOT, mount)
    assert scan.ranges_m == pytest.approx(room_from(0, BEARINGS), abs=0.012)


def test_special_values_are_read_as_rep_117_has_them():
    odd = message(0.5, 359.5)
    odd.ranges[10:80] = np.repeat([0, np.nan, np.inf, -np.inf, 0.098, 9, -1], 10)
    ranges_m = read_laser_scan(odd, TURTLEBOT, Mount()).ranges_m
    assert ranges_m[15:80:10] == pytest.approx([0, 0, 0, TURTLEBOT.radius_m, 0.098, 0, 0])


def test_a_lidar_that_is_blind_where_the_guard_must_stop_is_refused_with_advice_that_works():
    with pytest.raises(InputError, match=r"blind within 0\.150 m.* raise radius_m to 0\.087"):
        read_laser_scan(message(range_min=0.15), ROVER, Mount())
    assert read_laser_scan(message(range_min=0.15), ROVER.replace(radius_m=0.087), Mount()).ranges_m.all()


def test_the_robots_own_struts_are_left_out():
    strutted = message(0.5, 359.5, range_min=0.02)
    strutted.ranges[40:45] = 0.06
    assert not read_laser_scan(strutted, TURTLEBOT, Mount()).ranges_m[41:44].any()


def test_each_beam_is_as_old_as_its_point_even_if_it_missed():
    backwards = message(179.5, -179.5, time_increment=0.0005)
    backwards.ranges[100:120] = np.inf
    scan = read_laser_scan(backwards, TURTLEBOT, Mount())
    assert scan.sweep_s == pytest.approx(0.1795)
    assert scan.ages_s == pytest.approx(0.0005 * ((np.arange(360) + 180) % 360))


def test_half_a_circle_will_do_only_if_it_faces_forwards():
    ranges_m = read_laser_scan(message(-90, 89.6, 512), TURTLEBOT, Mount()).ranges_m
    assert ranges_m[:89].all()
    assert not ranges_m[92:268].any()
    for layout, mount in [((-30, 30, 100), Mount()), ((-135, 135, 500), Mount(180)), ((0, 180, 181), Mount())]:
        with pytest.raises(InputError, match="the guard needs 85° to each side"):
            read_laser_scan(message(*layout), TURTLEBOT, mount)


@pytest.mark.parametrize("fields", [{"ranges": []}, {"angle_increment": 0.0}, {"angle_min": math.nan}])
def test_a_scan_that_makes_no_sense_is_named(fields):
    with pytest.raises(InputError, match="the scan has"):
        read_laser_scan(message(**fields), TURTLEBOT, Mount())


def test_a_flag_overrides_the_profiles_mounting():
    Path("mine.toml").write_text('base = "turtlebot3"\nmount_deg = 180\nmount_m = [-0.032, 0]')
    profile = RobotProfile.load("mine.toml")
    assert mount_of(profile, None, None, False) == Mount(180, -0.032, 0)
    assert mount_of(profile, 0, None, True) == Mount(0, -0.032, 0, True)


@pytest.mark.skipif(bool(find_spec("rclpy")), reason="ROS is installed")
@pytest.mark.parametrize("line", ["ros --profile turtlebot3", "arena --profile turtlebot3 --ros --headless"])
def test_without_ros_one_message_says_what_to_source(cli, line):
    (said,) = cli(line, status=1).stderr.splitlines()
    assert "source /opt/ros/jazzy/setup.bash" in said


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("ros", "needs its profile"),
        ("ros --profile puck --poses /mocap/*/pose", "needs --floor-m and --agents"),
        ("ros --profile puck --agents 3", "name its topics with --poses"),
        ("arena --ros", "add a profile"),
        ("hil --link ros", "needs a profile"),
    ],
)
def test_flags_that_cannot_work_are_refused_before_ros_is_needed(cli, line, said):
    assert said in cli.refuses(line)
