"""Checks what a user gives an `Autopilot`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Array, Floats
from foreflock.errors import InputError
from foreflock.model.profile import RobotProfile

_FARTHEST_POSE = 1e9
_NUMBERS = float, int, np.floating, np.integer


def numbers(name: str, values: Any) -> Array:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return values
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be numbers: {error}") from None


def checked_time(time_s: float) -> float:
    try:
        if isinstance(time_s, _NUMBERS) and math.isfinite(time_s):
            return float(time_s)
    except OverflowError:  # An int beyond every float.
        pass
    raise InputError(f"time_s = {time_s!r}: it must be a finite number of seconds")


def checked_odometry(odometry: ArrayLike | None) -> list[float] | None:
    """A reading that is not finite counts as none."""
    if odometry is None:
        return None
    array = numbers("odometry", odometry)
    if array.shape != (3,):
        raise InputError(f"odometry must be x, y and heading, or None, and not of shape {list(array.shape)}")
    pose: list[float] = array.tolist()
    return pose if math.isfinite(2 * sum(map(abs, pose))) else None


def checked_floor(floor_m: Sequence[float] | None, profile: RobotProfile) -> tuple[float, float] | None:
    if floor_m is None:
        return None
    size, diameter_m = numbers("floor_m", floor_m), 2 * profile.radius_m
    if size.shape != (2,) or not ((size > diameter_m) & np.isfinite(size)).all():
        raise InputError(
            f"floor_m = {floor_m!r}: it must be a width and a height in metres, both above the robot's {diameter_m:g}"
        )
    return float(size[0]), float(size[1])


def checked_poses(poses: ArrayLike, own_row: int) -> Floats:
    """A value that no tracker could mean is NaN, as that of a lost robot is."""
    array = numbers("poses", poses)
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"poses must have a row of x, y and heading for each robot, and not shape {list(array.shape)}")
    if not isinstance(own_row, int | np.integer) or not 0 <= own_row < len(array):
        raise InputError(f"own_row = {own_row!r}: it must be one of the {len(array)} rows of poses, counted from 0")
    return np.where(np.abs(array) < _FARTHEST_POSE, array, np.nan).astype(float)
