"""A scan's returns as places around the robot, corrected for its own motion while the lidar turned."""

from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.model.state import middle_bearings


class Returns(NamedTuple):
    """float32 `[beams]` each. Where the range is 0, nothing returned, and the place means nothing."""

    ranges_m: Array
    ages_s: Array
    """How long before the end of the scan each beam was taken."""
    ahead_m: Array
    left_m: Array
    """From where the robot is at the end of the scan."""


def beam_ages(beams: int, scan_s: float, sweep: str) -> Array:
    """For a lidar whose turn starts and ends straight ahead."""
    swept = (np.arange(beams) + 0.5) / beams
    shares = {"anticlockwise": 1 - swept, "clockwise": swept, "instant": 0 * swept}[sweep]
    return np.asarray(shares * scan_s, np.float32)


class Deskewer:
    def __init__(self, profile: RobotProfile) -> None:
        self._bearings = middle_bearings(profile.beams).astype(np.float32)
        self._usual_ages_s = beam_ages(profile.beams, profile.scan_s, profile.sweep)

    def returns(self, ranges_m: Array, ages_s: Array | None, linear_m_s: float, angular_rad_s: float) -> Returns:
        ages_s = self._usual_ages_s if ages_s is None else ages_s
        bearings = self._bearings - angular_rad_s * ages_s
        ahead_m = ranges_m * np.cos(bearings) - linear_m_s * ages_s
        return Returns(ranges_m, ages_s, ahead_m, ranges_m * np.sin(bearings))
