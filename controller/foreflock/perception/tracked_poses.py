"""Makes the scan that a perfect lidar would take, from where a tracker says that the robots are."""

import cmath

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.errors import InputError
from foreflock.model.profile import RobotProfile
from foreflock.model.state import middle_bearings

_TOUCHING_M = 0.001


class TrackedPoses:
    def __init__(self, profile: RobotProfile, floor_m: tuple[float, float]) -> None:
        self._profile = profile
        self._floor_m = floor_m
        self._directions = np.exp(1j * middle_bearings(profile.beams))
        self._longest_stray_m = profile.braking.stopping_distance(profile.max_speed_m_s)
        self._places: Array = np.zeros(0, complex)
        self._poses: Floats = np.zeros((0, 3))
        self._seen_at_s: Floats = np.zeros(0)

    def scan(self, time_s: float, poses: Floats, own_row: int) -> Array | None:
        """float32 ranges, or None if this robot is lost, or another has never been seen and so may be anywhere.

        A robot that is lost stops. So it is drawn where it was last seen, and larger by as far as it may have got.
        """
        self._remember(time_s, poses)
        if not np.isfinite(poses[own_row]).all() or np.isnan(self._places).any():
            return None
        strays_m = np.minimum((time_s - self._seen_at_s) * self._profile.max_speed_m_s, self._longest_stray_m)
        others, origin = np.arange(len(poses)) != own_row, self._places[own_row]
        directions = self._directions * cmath.rect(1, poses[own_row, 2])
        to_robots_m = _to_discs(
            directions, self._places[others] - origin, self._profile.seen_radius_m + strays_m[others]
        )
        to_walls_m = np.minimum(
            *map(_to_edges, (origin.real, origin.imag), (directions.real, directions.imag), self._floor_m)
        )
        return np.maximum(np.minimum(to_robots_m, to_walls_m), _TOUCHING_M).astype(np.float32)

    def _remember(self, time_s: float, poses: Floats) -> None:
        if not len(self._places):
            self._places, self._seen_at_s = np.full(len(poses), np.nan, complex), np.zeros(len(poses))
            self._poses = np.full_like(poses, np.nan)
        if len(poses) != len(self._places):
            raise InputError(
                f"poses has {len(poses)} rows, but had {len(self._places)}; give a robot that is lost a row of NaN"
            )
        # Some trackers repeat the last pose of a robot that they have lost.
        seen = np.isfinite(poses[:, :2]).all(axis=1) & (poses != self._poses).any(axis=1)
        self._poses = poses
        self._places[seen], self._seen_at_s[seen] = poses[seen, 0] + 1j * poses[seen, 1], time_s


def _to_discs(directions: Array, centres: Array, radii_m: Floats) -> Floats:
    seen_from_beams = centres * directions.conj()[:, None]
    inside = radii_m**2 - seen_from_beams.imag**2
    hits = (inside > 0) & (seen_from_beams.real > 0)
    ranges_m: Floats = np.where(hits, seen_from_beams.real - np.sqrt(np.abs(inside)), np.inf).min(
        axis=1, initial=np.inf
    )
    return ranges_m


def _to_edges(place_m: float, directions: Floats, length_m: float) -> Floats:
    """Along one axis. A robot that is beyond an edge finds the way out blocked, and the way back open."""
    ranges_m: Floats = np.where(directions > 0, length_m - place_m, place_m) / np.maximum(np.abs(directions), 1e-12)
    return ranges_m
