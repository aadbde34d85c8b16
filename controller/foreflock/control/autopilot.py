"""The brain of a wheeled robot: scan, perceive, decide, guard, speeds."""

import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Array
from foreflock.control.arguments import checked_floor, checked_odometry, checked_poses, checked_time, numbers
from foreflock.control.guard import Guard, GuardAction, Guarded
from foreflock.control.interface import Policy
from foreflock.control.mirror_check import ADVICE, MirrorCheck, PosedScan
from foreflock.control.planners import Planner, Task, make_planner
from foreflock.errors import InputError
from foreflock.model.moves import STRAIGHT, moves_nearest_to
from foreflock.model.profile import RobotProfile
from foreflock.perception.dropouts import Dropouts
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Deskewer, Returns, beam_ages
from foreflock.perception.tracked_poses import TrackedPoses

STALE_SCANS = 4
"""After a silence of this many scans, the robot stands still until it has two in a row."""
_FARTHEST_M = 1e4
"""A longer range is a driver's way of saying that nothing returned."""
_TWITCH_EVERY_S = 2.0
_TWITCH_SHARE = 0.1
_LONGEST_SILENCE_S = 3600.0
"""A longer one counts as this long. Everything is forgotten by then, and the arithmetic stays finite."""
FROZEN_RADII = 0.05
"""A scan that stays the same while the robot moves this far is an old one."""

log = logging.getLogger(__name__)


class Autopilot:
    """Call `update` once a scan, and send what it returns to the wheels. They must stop if no more comes in `expiry_s`.

    `policy` is "fsm", "onnx", or a `Policy` of your own: its class, or a name like "rule.py:MyRule".
    `floor_m` is the floor's width and height, which help to choose the moves, and bound tracked poses.
    `seed` breaks ties. `mirrored` says that the beams run clockwise, as those of an upside-down lidar do.
    `model` names the network of the `onnx` policy, which is by default the shipped one that fits the profile.
    """

    def __init__(
        self,
        profile: RobotProfile,
        policy: str | Callable[[], Policy] = "fsm",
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
        floor = checked_floor(floor_m, profile)
        self.planner: Planner = make_planner(policy, Task(profile, floor, int(seed), model))
        self.moves = self.planner.moves
        self.move = STRAIGHT
        """The policy's latest choice, or the move that is nearest to it."""
        self.wanted_speeds = self.moves.speeds[STRAIGHT]
        """Those of that choice, before the guard."""
        self.guard_action = GuardAction.PASSED
        """What the guard did with that choice in the latest `update`."""
        self._speeds = self.moves.speeds
        self._motion = OwnMotion(profile)
        self._deskewer = Deskewer(profile)
        self._guard = Guard(profile, self._motion)
        self._mirror_check = MirrorCheck(profile.range_noise_m)
        self._mirror_check.is_settled = profile.is_ring  # It has too few beams to tell.
        self._dropouts = Dropouts(profile.beams) if profile.is_ring else None
        self._tracked = TrackedPoses(profile, floor) if floor and not profile.is_ring else None
        self._no_ages_s = np.zeros(profile.beams, np.float32)
        self._mirrored = mirrored
        self._mirrored_ages_s = beam_ages(profile.beams, profile.scan_s, profile.sweep)[::-1].copy()
        self._stale_s = STALE_SCANS * profile.scan_s
        self._decision_s = self.planner.decision_s
        self._time_s: float | None = None
        self._twitch_at_s = math.inf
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
        return self._answer(checked_time(time_s), ranges, ages, checked_odometry(odometry), halted)

    def update_from_poses(
        self, time_s: float, poses: ArrayLike, own_row: int, *, halted: bool = False
    ) -> tuple[float, float]:
        """The same from a tracker's `[N, 3]` poses, with the floor's corner at 0, 0. A lost robot's row is NaN."""
        if not self._tracked:
            raise InputError("update_from_poses needs an Autopilot with a floor_m, and a profile without beam_deg")
        poses, time_s = checked_poses(poses, own_row), checked_time(time_s)
        self._require_forwards(time_s)
        ranges = self._tracked.scan(time_s, poses, own_row)
        return self._answer(time_s, ranges, self._no_ages_s, checked_odometry(poses[own_row]), halted, poses[own_row])

    def _answer(
        self,
        time_s: float,
        ranges: Array | None,
        ages: Array | None,
        pose: list[float] | None,
        halted: bool,
        tracked_pose: Array | None = None,
    ) -> tuple[float, float]:
        """The reading must change when the robot moves: its `tracked_pose` if it has one, and otherwise its scan."""
        first = self._time_s is None
        elapsed_s = self._advance_clock(time_s)
        self._motion.advance(time_s, elapsed_s, pose)
        if ranges is None:
            guarded = Guarded(0.0, 0.0, GuardAction.POSE_LOST)
        elif ranges[ranges.argmax()] <= self.profile.radius_m:  # What is nearer is the robot itself, or a cover.
            guarded = Guarded(0.0, 0.0, GuardAction.NO_RETURNS)
        elif self._is_frozen(ranges if tracked_pose is None else tracked_pose):
            may_twitch = tracked_pose is not None and not halted
            guarded = Guarded(0.0, self._twitch_rad_s(time_s) if may_twitch else 0.0, GuardAction.STALE_SCAN)
        elif not (first or 0 < elapsed_s < self._stale_s):
            guarded = Guarded(0.0, 0.0, GuardAction.STALE_SCAN)
        else:
            self._twitch_at_s = time_s + _TWITCH_EVERY_S
            guarded = self._drive(time_s, elapsed_s, ranges, ages, halted)
        linear_m_s, angular_rad_s, self.guard_action = guarded
        self._motion.command(time_s, linear_m_s, angular_rad_s)
        return linear_m_s, angular_rad_s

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
            self._choose()
            self._decide_at_s = time_s + self._decision_s - self.profile.scan_s / 2
        return self._guard.limit(returns, elapsed_s, *self.wanted_speeds)

    def _choose(self) -> None:
        choice = self.planner.decide()
        if isinstance(choice, tuple):
            self.move, self.wanted_speeds = moves_nearest_to(choice, self._speeds)[0], choice
        else:
            self.move, self.wanted_speeds = choice, self._speeds[choice]

    def _check_for_a_mirror(self, returns: Returns) -> None:
        motion = self._motion
        pose, speeds = (motion.x, motion.y, motion.heading), (motion.linear_m_s, motion.angular_rad_s)
        self._mirror_check.observe(PosedScan(returns.ranges_m, *pose, returns.ages_s, *speeds))
        if self._mirror_check.is_mirrored:
            log.warning("the robot has stopped: %s", ADVICE)

    def _advance_clock(self, time_s: float) -> float:
        """Returns the time since the last scan, which is 0 for the first."""
        self._require_forwards(time_s)
        elapsed_s = 0.0 if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        return min(elapsed_s, _LONGEST_SILENCE_S)

    def _require_forwards(self, time_s: float) -> None:
        if self._time_s is not None and time_s < self._time_s:
            raise InputError(
                f"time_s ran backwards, from {self._time_s} to {time_s}; use a monotonic clock, "
                "or make a new Autopilot when the robot restarts"
            )

    def _is_frozen(self, sensed: Array) -> bool:
        """Once it is, it stays so until the reading changes."""
        scan = sensed.tobytes()
        self._shift_since_change_m = self._shift_since_change_m + self._motion.shift_m if scan == self._last_scan else 0
        self._last_scan = scan
        return self._shift_since_change_m > FROZEN_RADII * self.profile.radius_m

    def _twitch_rad_s(self, time_s: float) -> float:
        """A noiseless tracker looks frozen for as long as the robot stands. A turn on the spot safely tells."""
        if time_s < self._twitch_at_s:
            return 0.0
        self._twitch_at_s = time_s + _TWITCH_EVERY_S
        return _TWITCH_SHARE * self.profile.max_turn_rad_s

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
        array = numbers(name, values)
        if array.shape != (self.profile.beams,):
            given = f"{len(array)} values" if array.ndim == 1 else f"shape {list(array.shape)}"
            raise InputError(f"{name} has {given}, but the profile has beams = {self.profile.beams}")
        return array
