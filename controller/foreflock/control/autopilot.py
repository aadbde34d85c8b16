"""The brain of a wheeled robot: scan, perceive, decide, guard, speeds."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Array
from foreflock.control.guard import Guard, GuardAction, Guarded
from foreflock.control.mirror_check import ADVICE, MirrorCheck, View
from foreflock.control.planners import Planner, Task, make_planner
from foreflock.errors import InputError
from foreflock.model.moves import STRAIGHT
from foreflock.model.profile import RobotProfile
from foreflock.perception.dropouts import Dropouts
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Deskewer, Returns, beam_ages

STALE_SCANS = 4
"""After a silence of this many scans, the robot stands still until it has two in a row."""
_FARTHEST_M = 1e4
"""A longer range is a driver's way of saying that nothing returned."""
_LONGEST_SILENCE_S = 3600.0
"""A longer one counts as this long. Everything is forgotten by then, and the arithmetic stays finite."""
FROZEN_RADII = 0.05
"""A scan that stays the same while the robot moves this far is an old one."""
_LATEST_S = 1e38
_NUMBERS = float, int, np.floating, np.integer

log = logging.getLogger(__name__)


class Autopilot:
    """Call `update` once a scan, and send what it returns to the wheels. They must stop if no more comes in `expiry_s`.

    `floor_m` is the floor's width and height, which only help to choose the moves. `seed` breaks ties.
    `mirrored` says that the beams run clockwise, as those of a lidar that is mounted upside down do.
    `model` names the network of the `onnx` policy, which is by default the shipped one that fits the profile.
    """

    def __init__(
        self,
        profile: RobotProfile,
        policy: str = "fsm",
        floor_m: Sequence[float] | None = None,
        seed: int = 0,
        *,
        mirrored: bool = False,
        model: str | Path | None = None,
    ) -> None:
        if not isinstance(profile, RobotProfile):
            raise InputError(f"an Autopilot needs a RobotProfile, such as RobotProfile.load('rover'), not {profile!r}")
        if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
            raise InputError(f"seed = {seed!r}: it must be a whole number from 0 to 2**63 - 1")
        if not isinstance(mirrored, bool | np.bool_):
            raise InputError(f"mirrored = {mirrored!r}: it must be True or False")
        self.profile = profile
        self.expiry_s = profile.braking.hold_s
        self.planner: Planner = make_planner(policy, Task(profile, _checked_floor(floor_m, profile), int(seed), model))
        self.moves = self.planner.moves
        self.move = STRAIGHT
        """The policy's latest choice."""
        self.guard_action = GuardAction.PASSED
        """What the guard did with that choice in the latest `update`."""
        self._speeds = self.moves.speeds
        self._motion = OwnMotion(profile)
        self._deskewer = Deskewer(profile)
        self._guard = Guard(profile, self._motion)
        self._mirror_check = MirrorCheck(profile.range_noise_m)
        self._mirror_check.is_settled = profile.is_ring  # It has too few beams to tell.
        self._dropouts = Dropouts(profile.beams) if profile.is_ring else None
        self._mirrored = mirrored
        self._mirrored_ages_s = beam_ages(profile.beams, profile.scan_s, profile.sweep)[::-1].copy()
        self._stale_s = STALE_SCANS * profile.scan_s
        self._decision_s = self.moves.decision_s
        self._time_s: float | None = None
        self._decide_at_s = -math.inf
        self._last_scan = b""
        self._shift_since_change_m = 0.0

    def update(
        self,
        time_s: float,
        ranges_m: ArrayLike,
        odometry: ArrayLike | None = None,
        *,
        ages_s: ArrayLike | None = None,
        halted: bool = False,
    ) -> tuple[float, float]:
        """Metres and radians a second, for the scan that ended at `time_s`. docs/wheels.md describes each argument."""
        ranges = self._checked_ranges(ranges_m)
        ages = None if ages_s is None else self._checked_ages(ages_s)
        if self._mirrored:
            ranges, ages = ranges[::-1].copy(), self._mirrored_ages_s if ages is None else ages[::-1].copy()
        pose = _checked_odometry(odometry)
        time_s = _checked_time(time_s)
        first = self._time_s is None
        elapsed_s = self._advance_clock(time_s)
        self._motion.advance(time_s, elapsed_s, pose)
        if ranges[ranges.argmax()] <= self.profile.radius_m:  # What is nearer is the robot itself, or a cover.
            guarded = Guarded(0.0, 0.0, GuardAction.NO_RETURNS)
        elif self._is_frozen(ranges) or not (first or 0 < elapsed_s < self._stale_s):
            guarded = Guarded(0.0, 0.0, GuardAction.STALE_SCAN)
        else:
            guarded = self._drive(time_s, elapsed_s, ranges, ages, halted)
        linear_m_s, angular_rad_s, self.guard_action = guarded
        self._motion.command(time_s, linear_m_s, angular_rad_s)
        return linear_m_s, angular_rad_s

    @property
    def wanted_speeds(self) -> tuple[float, float]:
        """Those of the policy's latest choice, before the guard."""
        return self._speeds[self.move]

    def _drive(self, time_s: float, elapsed_s: float, ranges: Array, ages: Array | None, halted: bool) -> Guarded:
        if self._dropouts:
            ranges = self._dropouts.filled(ranges)
        returns = self._deskewer.returns(ranges, ages, self._motion.linear_m_s, self._motion.angular_rad_s)
        if not self._mirror_check.is_settled:
            self._check_for_a_mirror(returns)
        if self._mirror_check.is_mirrored:
            return Guarded(0.0, 0.0, GuardAction.MIRRORED)
        self.planner.observe(time_s, returns, self._motion)
        if halted:
            return Guarded(0.0, 0.0, GuardAction.HALTED)
        if time_s >= self._decide_at_s:
            self.move = self.planner.decide()
            self._decide_at_s = time_s + self._decision_s - self.profile.scan_s / 2
        return self._guard.limit(returns, elapsed_s, *self.wanted_speeds)

    def _check_for_a_mirror(self, returns: Returns) -> None:
        motion = self._motion
        pose, speeds = (motion.x, motion.y, motion.heading), (motion.linear_m_s, motion.angular_rad_s)
        self._mirror_check.observe(View(returns.ranges_m, *pose, returns.ages_s, *speeds))
        if self._mirror_check.is_mirrored:
            log.warning("the robot has stopped: %s", ADVICE)

    def _advance_clock(self, time_s: float) -> float:
        """Returns the time since the last scan, which is 0 for the first."""
        elapsed_s = 0.0 if self._time_s is None else time_s - self._time_s
        if elapsed_s < 0:
            raise InputError(
                f"time_s ran backwards, from {self._time_s} to {time_s}; use a monotonic clock, "
                "or make a new Autopilot when the robot restarts"
            )
        self._time_s = time_s
        return min(elapsed_s, _LONGEST_SILENCE_S)

    def _is_frozen(self, ranges: Array) -> bool:
        """Once it is, it stays so until the scan changes."""
        scan = ranges.tobytes()
        self._shift_since_change_m = self._shift_since_change_m + self._motion.shift_m if scan == self._last_scan else 0
        self._last_scan = scan
        return self._shift_since_change_m > FROZEN_RADII * self.profile.radius_m

    def _checked_ranges(self, ranges_m: ArrayLike) -> Array:
        """float32, with 0 for every way of saying that nothing returned."""
        ranges = self._one_for_each_beam("ranges_m", ranges_m)
        if ranges[ranges.argmin()] >= 0 and ranges[ranges.argmax()] < _FARTHEST_M:  # NaN is the least and the most.
            return ranges.astype(np.float32)
        return np.where((ranges > 0) & (ranges < _FARTHEST_M), ranges, 0).astype(np.float32, copy=False)

    def _checked_ages(self, ages_s: ArrayLike) -> Array:
        ages = self._one_for_each_beam("ages_s", ages_s)
        if not (ages.min() >= 0 and ages.max() <= self._stale_s):
            raise InputError(f"ages_s must be from 0 to {self._stale_s:g}, which is {STALE_SCANS} scans")
        return ages.astype(np.float32)

    def _one_for_each_beam(self, name: str, values: ArrayLike) -> Array:
        array = _numbers(name, values)
        if array.shape != (self.profile.beams,):
            given = f"{len(array)} values" if array.ndim == 1 else f"shape {list(array.shape)}"
            raise InputError(f"{name} has {given}, but the profile has beams = {self.profile.beams}")
        return array


def _numbers(name: str, values: Any) -> Array:
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return values
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be numbers: {error}") from None


def _checked_time(time_s: float) -> float:
    if isinstance(time_s, _NUMBERS) and abs(time_s) < _LATEST_S:
        return float(time_s)
    raise InputError(f"time_s = {time_s!r}: it must be a finite number of seconds")


def _checked_odometry(odometry: ArrayLike | None) -> list[float] | None:
    """A reading that is not finite counts as none."""
    if odometry is None:
        return None
    array = _numbers("odometry", odometry)
    if array.shape != (3,):
        raise InputError(f"odometry must be x, y and heading, or None, and not of shape {list(array.shape)}")
    pose: list[float] = array.tolist()
    return pose if math.isfinite(2 * sum(map(abs, pose))) else None


def _checked_floor(floor_m: Sequence[float] | None, profile: RobotProfile) -> tuple[float, float] | None:
    if floor_m is None:
        return None
    size, diameter_m = _numbers("floor_m", floor_m), 2 * profile.radius_m
    if size.shape != (2,) or not ((size > diameter_m) & np.isfinite(size)).all():
        raise InputError(
            f"floor_m = {floor_m!r}: it must be a width and a height in metres, both above the robot's {diameter_m:g}"
        )
    return float(size[0]), float(size[1])
