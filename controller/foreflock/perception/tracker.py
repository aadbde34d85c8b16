"""Follows other wheeled robots from scan to scan, and tells them from walls and furniture.

Nothing is assumed of their moves or their clocks. A track whose speed is low is *standing*: it is an obstacle, be it a
table leg or a stalled robot, until it moves again.
"""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import compiling, inlined, kernel, without_dispatch
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.perception.kalman import (
    MOVING,
    SIGHTINGS,
    SIGHTINGS_TO_TRUST,
    TRACK_COLUMNS,
    VX,
    VY,
    Expectations,
    X,
    Y,
    update_tracks,
)
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.pieces import AHEAD, LEFT, Optics, Pieces, find_pieces, make_pieces
from foreflock.perception.returns import Returns
from foreflock.search.wheeled.picture import MOST_POINTS, MOST_ROBOTS, Picture

_POINT_SPACING_RADII = 2.0
_FURNITURE_TURNING_RADII = 2.0
_AGILITY = 3.0
"""A track allows for this many times the acceleration noise that a turn at cruising speed amounts to."""
_MEMORY_STEPS = 3.0
_ON_A_MOVER_RADII = 2.5
"""Two robots that overlap in the scan are as wide as a wall. So a point this near to one belongs to no wall."""

Pose = tuple[float, float, float]


class _Tuning(NamedTuple):
    optics: Optics
    expected: Expectations
    reach_m: float


class Tracker:
    def __init__(self, profile: RobotProfile, moves: WheeledMoves) -> None:
        self._tuning = _tuning(profile, moves)
        self._pieces = make_pieces(profile.beams)
        self._tracks = np.zeros((MOST_ROBOTS, TRACK_COLUMNS))
        self._canvas = Picture(
            np.zeros((MOST_ROBOTS, 4)), np.zeros((MOST_ROBOTS + MOST_POINTS, 2)), np.zeros((MOST_POINTS, 2))
        )
        self._count = self._wide = 0
        self._time_s: float | None = None
        self._pose: Pose = 0.0, 0.0, 0.0
        self._returns = Returns(*np.zeros((4, profile.beams), np.float32))
        self._picture: Picture | None = None
        shared = self._returns, self._tuning, self._pieces, self._tracks, 0, self._pose
        with compiling("tracking"):
            self._observe = without_dispatch(_observe, *shared, 0.0)
            self._draw = without_dispatch(_draw, *shared, self._canvas)

    def observe(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        elapsed_s = 0.0 if self._time_s is None else time_s - self._time_s
        self._time_s = time_s
        self._returns = returns
        self._pose = motion.x, motion.y, motion.heading
        self._picture = None
        self._count, self._wide = self._observe(
            returns, self._tuning, self._pieces, self._tracks, self._count, self._pose, elapsed_s
        )

    def picture(self) -> Picture:
        """It holds until the next scan."""
        if self._picture is None:
            tracks, canvas = self._tracks[: self._count], self._canvas
            movers, obstacles, walls = self._draw(
                self._returns, self._tuning, self._pieces, tracks, self._wide, self._pose, canvas
            )
            self._picture = Picture(canvas.movers[:movers], canvas.obstacles[:obstacles], canvas.walls[:walls])
        return self._picture

    def poses(self) -> Array:
        """float32 x, y and heading of those that move."""
        movers = self.picture().movers.astype(np.float32)
        movers[:, 2] = np.arctan2(movers[:, 3], movers[:, 2])
        return movers[:, :3]


def _tuning(profile: RobotProfile, moves: WheeledMoves) -> _Tuning:
    turning_m_s2 = moves.cruise_m_s**2 / moves.turning_radius_m
    return _Tuning(
        Optics(
            profile.seen_radius_m,
            profile.range_noise_m,
            profile.max_range_m,
            smear_m=moves.cruise_m_s * profile.scan_s,
            furniture_m=_FURNITURE_TURNING_RADII * moves.turning_radius_m,
        ),
        Expectations(
            profile.radius_m,
            moves.cruise_m_s,
            accel_density=_AGILITY * turning_m_s2**2 * moves.step_s,
            memory_s=_MEMORY_STEPS * moves.step_s,
        ),
        reach_m=moves.reach_m,
    )


@kernel
def _observe(
    returns: Returns, tuning: _Tuning, pieces: Pieces, tracks: Floats, count: int, pose: Pose, elapsed_s: float
) -> tuple[int, int]:
    """Returns the numbers of tracks and of wide beams."""
    found, wide = find_pieces(returns, tuning.optics, pieces)
    discs, cos, sin = pieces.discs[:found], math.cos(pose[2]), math.sin(pose[2])
    for disc in discs:
        ahead, left = disc[AHEAD], disc[LEFT]
        disc[X], disc[Y] = pose[0] + ahead * cos - left * sin, pose[1] + ahead * sin + left * cos
    return update_tracks(tracks, count, discs, elapsed_s, tuning.expected), wide


@kernel
def _draw(
    returns: Returns, tuning: _Tuning, pieces: Pieces, tracks: Floats, wide: int, pose: Pose, canvas: Picture
) -> tuple[int, int, int]:
    """Returns the number of rows filled in each of the canvas's arrays."""
    movers, obstacles = _draw_tracks(tracks, pose, canvas)
    radius_m, walls, points = tuning.expected.radius_m, 0, 0
    last_x = last_y = np.inf
    for index, beam in enumerate(pieces.wide[:wide]):
        x, y = returns.ahead_m[beam], returns.left_m[beam]
        spaced = (x - last_x) ** 2 + (y - last_y) ** 2 > (_POINT_SPACING_RADII * radius_m) ** 2
        if not spaced or returns.ranges_m[beam] > tuning.reach_m or points == MOST_POINTS:
            continue
        if _is_near_any(canvas.movers[:movers], x, y, _ON_A_MOVER_RADII * radius_m):
            continue
        if pieces.is_wall[index]:
            canvas.walls[walls, 0], canvas.walls[walls, 1] = x, y
            walls += 1
        else:
            canvas.obstacles[obstacles, 0], canvas.obstacles[obstacles, 1] = x, y
            obstacles += 1
        last_x, last_y, points = x, y, points + 1
    return movers, obstacles, walls


@inlined
def _draw_tracks(tracks: Floats, pose: Pose, canvas: Picture) -> tuple[int, int]:
    movers = standing = 0
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    for track in tracks:
        if track[SIGHTINGS] < SIGHTINGS_TO_TRUST:
            continue
        if track[MOVING]:
            row = canvas.movers[movers]
            row[2], row[3] = track[VX] * cos + track[VY] * sin, track[VY] * cos - track[VX] * sin
            movers += 1
        else:
            row = canvas.obstacles[standing]
            standing += 1
        dx, dy = track[X] - pose[0], track[Y] - pose[1]
        row[0], row[1] = dx * cos + dy * sin, dy * cos - dx * sin
    return movers, standing


@inlined
def _is_near_any(places: Floats, x: float, y: float, within_m: float) -> bool:
    near = False
    for place in places:
        near |= (place[0] - x) ** 2 + (place[1] - y) ** 2 < within_m**2
    return near
