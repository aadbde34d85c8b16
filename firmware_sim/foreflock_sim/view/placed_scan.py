"""Puts a scan's returns where they truly were, since the robot moved while its lidar turned."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.model.state import middle_bearings
from foreflock_sim.world.frame import Frame


class PlacedScan(NamedTuple):
    pose: Floats
    """The robot's x, y and heading when the scan ended."""
    returns_m: Array
    """From that pose, as complex numbers: ahead + i × left."""


def place_scan(frame: Frame, robot: int, ages_s: Array, recent: Sequence[Frame], step_s: float) -> PlacedScan:
    """The scan that `frame` holds, by the robot's path through the `recent` frames."""
    assert frame.solids
    ranges_m = frame.rings[robot].ranges
    times_s = frame.solids.scan_ends_s[robot] - np.append(ages_s, 0).astype(float)
    path = np.array([each.state[robot, :3] for each in recent])
    path_times_s = [each.step * step_s for each in recent]
    x, y, heading = (np.interp(times_s, path_times_s, column) for column in path.T)
    origins = x + 1j * y
    places = origins[:-1] + ranges_m * np.exp(1j * (heading[:-1] + middle_bearings(len(ranges_m))))
    returns_m = (places[ranges_m > 0] - origins[-1]) * np.exp(-1j * heading[-1])
    return PlacedScan(np.array([x[-1], y[-1], heading[-1]]), returns_m)
