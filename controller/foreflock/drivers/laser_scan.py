"""Turns a ROS `sensor_msgs/LaserScan`, however its driver lays it out, into the profile's beams."""

import math
from typing import Any, NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.drivers.binning import NONE, Mount, points_by_beam
from foreflock.errors import InputError
from foreflock.model.profile import RobotProfile

_NEEDED_DEG = 85
"""To each side of straight ahead. A robot that sees less could turn into something beside it."""
_WHOLE_TURN_SLACK_DEG = 2
_OWN_BODY_RADII = 0.9
"""A return from within this is a strut or a cable."""
_LONGEST_SWEEP_SCANS = 3
_MILLIMETRE_M = 0.001


class Scan(NamedTuple):
    ranges_m: Array
    ages_s: Array | None
    """None if the driver does not say when each point was taken."""
    sweep_s: float
    """From the first point, whose time the message's stamp is, to the last."""


def read_laser_scan(message: Any, profile: RobotProfile, mount: Mount) -> Scan:
    """Raises `InputError` for a scan that no robot could drive by."""
    ranges_m, step_rad = np.array(message.ranges, float), message.angle_increment
    if len(ranges_m) < 2 or not (math.isfinite(message.angle_min) and 0 < abs(step_rad) < math.pi):
        raise InputError(
            f"the scan has {len(ranges_m)} ranges, from {message.angle_min:g} rad in steps of {step_rad:g}"
        )
    from_front_deg = np.degrees(message.angle_min + step_rad * np.arange(len(ranges_m))) * (-1 if mount.mirrored else 1)
    _require_a_view_ahead(mount.yaw_deg + from_front_deg, math.degrees(abs(step_rad)))

    _require_a_view_close_up(message.range_min, profile, mount)

    # REP 117: -inf is a thing too near to measure. +inf and NaN are no return. It would also discard a range below
    # the least, but a wrong one is safer than none.
    too_near = ranges_m == -np.inf
    returned = (ranges_m > 0) & (ranges_m < np.inf)
    returned &= ranges_m <= (message.range_max or np.inf)
    places = mount.places(np.where(returned, ranges_m, profile.radius_m), from_front_deg)
    returned = too_near | returned & (np.abs(places) > _OWN_BODY_RADII * profile.radius_m)
    points = points_by_beam(places, returned, abs(step_rad), profile.beams)
    by_beam_m = np.where(points == NONE, 0.0, np.abs(places[points]))

    sweep_s = message.time_increment * (len(ranges_m) - 1)
    if not 0 < sweep_s <= _LONGEST_SWEEP_SCANS * profile.scan_s:
        return Scan(by_beam_m, None, 0.0)
    if (missed := points == NONE).any():  # The guard finds a scan's seam by the ages of all its beams.
        every_point = mount.places(np.full(len(ranges_m), profile.max_range_m), from_front_deg)
        points[missed] = points_by_beam(every_point, np.ones(len(ranges_m), bool), abs(step_rad), profile.beams)[missed]
    return Scan(by_beam_m, sweep_s * (1 - np.maximum(points, 0) / (len(ranges_m) - 1)), sweep_s)


def _require_a_view_close_up(range_min_m: float, profile: RobotProfile, mount: Mount) -> None:
    """Otherwise a thing would vanish from the scan before the guard had stopped for it."""
    blind_m, keep_out_m = range_min_m + math.hypot(max(mount.ahead_m, 0), mount.left_m), profile.braking.keep_out_m
    if blind_m > keep_out_m:
        raise InputError(
            f"the lidar is blind within {blind_m:.3f} m, and the guard lets things come as near as {keep_out_m:.3f} m; "
            f"raise radius_m to {profile.radius_m + (blind_m - keep_out_m) / 2 + _MILLIMETRE_M:.3f}"
        )


def _require_a_view_ahead(bearings_deg: Array, spacing_deg: float) -> None:
    middle_deg = math.remainder((bearings_deg[0] + bearings_deg[-1]) / 2, 360)
    half_deg = abs(bearings_deg[-1] - bearings_deg[0]) / 2 + spacing_deg
    if half_deg < 180 - _WHOLE_TURN_SLACK_DEG and half_deg - abs(middle_deg) < _NEEDED_DEG:
        raise InputError(
            f"the scan covers {2 * half_deg:.0f}° about {middle_deg:.0f}° from straight ahead, and the guard needs "
            f"{_NEEDED_DEG}° to each side; if the lidar is turned, give --mount-deg"
        )
