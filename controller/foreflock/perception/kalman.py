"""Tracks of discs that keep their velocity, apart from random accelerations: one Kalman filter each."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Floats
from foreflock.jit import inlined, routine
from foreflock.perception.pieces import AGE, CLEAR_SIDES, VARIANCE

X, Y, VX, VY, PLACE_VARIANCE, COVARIANCE, SPEED_VARIANCE, UNSEEN_S, SIGHTINGS, MOVING, MATCH = range(11)
"""A track, in the frame of the robot's own motion. Both axes share one covariance."""
TRACK_COLUMNS = MATCH + 1
SIGHTINGS_TO_TRUST = 3

_GATE_SIGMAS = 3.5
_STARTS_AT, _STOPS_AT = 0.35, 0.15
"""Shares of the cruising speed at which a track is taken to start moving, and to stop."""
_UNMATCHED = -1


class Expectations(NamedTuple):
    radius_m: float
    cruise_m_s: float
    accel_density: float
    """Of the random accelerations that a track allows for, in m²/s³."""
    memory_s: float
    """How long a track lasts unseen."""


@routine
def update_tracks(tracks: Floats, count: int, discs: Floats, elapsed_s: float, expected: Expectations) -> int:
    """The first `count` tracks are in use, and the discs are in their frame. Returns the new count."""
    for track in tracks[:count]:
        _predict(track, elapsed_s, expected.accel_density)
    _match(tracks[:count], discs, expected.radius_m)
    kept = 0
    for track in tracks[:count]:
        if track[MATCH] != _UNMATCHED:
            _correct(track, discs[int(track[MATCH])], expected.cruise_m_s)
        if track[UNSEEN_S] <= (expected.memory_s if track[SIGHTINGS] >= SIGHTINGS_TO_TRUST else 0.0):
            for column in range(TRACK_COLUMNS):
                tracks[kept, column] = track[column]
            kept += 1
    for disc in discs:
        if disc[CLEAR_SIDES] == 2 and kept < len(tracks):
            _begin(tracks[kept], disc, expected.cruise_m_s)
            kept += 1
    return kept


@inlined
def _predict(track: Floats, elapsed_s: float, accel_density: float) -> None:
    track[X] += track[VX] * elapsed_s
    track[Y] += track[VY] * elapsed_s
    drift = elapsed_s * (2 * track[COVARIANCE] + elapsed_s * track[SPEED_VARIANCE])
    track[PLACE_VARIANCE] += drift + accel_density * elapsed_s**3 / 3
    track[COVARIANCE] += elapsed_s * track[SPEED_VARIANCE] + accel_density * elapsed_s**2 / 2
    track[SPEED_VARIANCE] += accel_density * elapsed_s
    track[UNSEEN_S] += elapsed_s
    track[MATCH] = _UNMATCHED


@inlined
def _surprise(track: Floats, disc: Floats) -> tuple[float, float]:
    """From where the track was when the disc was seen, to the disc."""
    return disc[X] - (track[X] - track[VX] * disc[AGE]), disc[Y] - (track[Y] - track[VY] * disc[AGE])


@inlined
def _match(tracks: Floats, discs: Floats, radius_m: float) -> None:
    """Each disc claims the track that explains it best, and a track keeps the best claim. Then no claimant is new."""
    for index, disc in enumerate(discs):
        best, least = _UNMATCHED, np.inf
        for candidate, track in enumerate(tracks):
            dx, dy = _surprise(track, disc)
            variance = track[PLACE_VARIANCE] + disc[VARIANCE] + (radius_m / _GATE_SIGMAS) ** 2
            sigmas_squared = (dx * dx + dy * dy) / variance
            cost = sigmas_squared + 2 * math.log(variance) if sigmas_squared < _GATE_SIGMAS**2 else np.inf
            if cost < least:
                best, least = candidate, cost
        if best == _UNMATCHED:
            continue
        disc[CLEAR_SIDES] = 0
        track = tracks[best]
        if track[MATCH] == _UNMATCHED or _miss(track, disc) < _miss(track, discs[int(track[MATCH])]):
            track[MATCH] = index


@inlined
def _miss(track: Floats, disc: Floats) -> float:
    dx, dy = _surprise(track, disc)
    return dx * dx + dy * dy


@inlined
def _correct(track: Floats, disc: Floats, cruise_m_s: float) -> None:
    dx, dy = _surprise(track, disc)
    total = track[PLACE_VARIANCE] + disc[VARIANCE]
    place_gain, speed_gain = track[PLACE_VARIANCE] / total, track[COVARIANCE] / total
    track[VX] += speed_gain * dx
    track[VY] += speed_gain * dy
    track[X] += (place_gain + speed_gain * disc[AGE]) * dx
    track[Y] += (place_gain + speed_gain * disc[AGE]) * dy
    track[SPEED_VARIANCE] -= speed_gain * track[COVARIANCE]
    track[COVARIANCE] *= 1 - place_gain
    track[PLACE_VARIANCE] *= 1 - place_gain
    track[UNSEEN_S] = 0
    track[SIGHTINGS] += 1
    threshold_m_s = cruise_m_s * (_STOPS_AT if track[MOVING] else _STARTS_AT)
    track[MOVING] = track[VX] ** 2 + track[VY] ** 2 > threshold_m_s**2


@inlined
def _begin(track: Floats, disc: Floats, cruise_m_s: float) -> None:
    track[:] = 0
    track[X], track[Y] = disc[X], disc[Y]
    track[PLACE_VARIANCE] = disc[VARIANCE]
    track[SPEED_VARIANCE] = cruise_m_s**2 / 2
    track[SIGHTINGS] = 1
