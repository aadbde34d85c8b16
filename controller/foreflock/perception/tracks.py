"""Follows discs from step to step, keeps hidden ones alive, and estimates their headings."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined, routine
from foreflock.jit.simd import LANES, as_bits, load, lowest_bit
from foreflock.model.fence import Turning

MOST_TRACKS = 500
X, Y, AHEAD_X, AHEAD_Y, HIDDEN, SIGHTINGS, STILL = range(7)
"""A track: where it was last seen, its unit heading, the steps since then, its sightings, and its steps at rest."""

_HIDDEN_STEPS = 4
_DRIFT_TO_MEAN = 0.3
_COST_OF_STANDING = 0.4
_STANDING_GATE = 1.0
"""How far from a standing track, in radii, a disc may be and still match it."""
_GATE_STEPS = 0.6
"""A moving track's gate widens by one move's spread for each step since it was seen, and by this for the noise."""
_NEWCOMER_GATE_STEPS = 0.8
"""And by this if it has been seen only once, since its heading is then a guess."""
_WIDEST_TURN_RAD, _LEAST_SPREAD = 2.0, 0.5
"""Bounds on a move's spread, which is how far apart two moves can leave a robot."""
_SUDDEN_STOP_FACTOR = 8
"""Standing costs this many times as much for a track that was moving."""
_COST_A_HIDDEN_STEP = 0.15
"""In spreads squared."""
_STRIDE_SLACK = 0.5
"""In radii, for the noise in the length of a newcomer's step."""
_STILL_RADII, _STILL_STEPS = 1.0, 0.25
"""A track stands if it has moved less than both."""
_MOST_PAIRS = 8 * MOST_TRACKS
_CROWD = 12
_FREE = -1


class Tracks(NamedTuple):
    rows: Floats
    """`[MOST_TRACKS, 7]`."""
    seen: Floats
    """`[2, MOST_TRACKS + LANES]`: x and y of this step's discs."""
    costs: Floats
    pairs: Array
    """Candidate matches: a cost, and a track and a disc."""
    best: Floats
    partner: Array
    """`[2, MOST_TRACKS]` each, for tracks and for discs."""


def make_tracks() -> Tracks:
    return Tracks(
        rows=np.zeros((MOST_TRACKS, 7)),
        seen=np.zeros((2, MOST_TRACKS + LANES)),
        costs=np.zeros(_MOST_PAIRS),
        pairs=np.zeros((_MOST_PAIRS, 2), np.int32),
        best=np.zeros((2, MOST_TRACKS)),
        partner=np.zeros((2, MOST_TRACKS), np.int32),
    )


@routine
def follow(tracks: Tracks, count: int, pose: Floats, discs: Floats, elapsed: int, turn: Turning) -> int:
    """Take in this step's discs, and return the new number of tracks."""
    discs = discs[:MOST_TRACKS]
    for disc in range(len(discs)):
        bearing, distance = pose[2] + discs[disc, 0], discs[disc, 1]
        tracks.seen[0, disc] = pose[0] + distance * math.cos(bearing)
        tracks.seen[1, disc] = pose[1] + distance * math.sin(bearing)
    for track in range(count):
        tracks.rows[track, HIDDEN] += elapsed
    tracks.partner[0, :count] = _FREE
    tracks.partner[1, : len(discs)] = _FREE
    _match(tracks, _find_pairs(tracks, count, len(discs), turn))
    _match_newcomers(tracks, count, len(discs), turn)
    mean_x, mean_y = _update_matched(tracks, count, pose, turn)
    kept = _keep_recent(tracks, count, mean_x, mean_y)
    for disc in range(len(discs)):
        if tracks.partner[1, disc] == _FREE and discs[disc, 2] and kept < MOST_TRACKS:
            row = tracks.rows[kept]
            row[X] = tracks.seen[0, disc]
            row[Y] = tracks.seen[1, disc]
            row[AHEAD_X] = mean_x
            row[AHEAD_Y] = mean_y
            row[HIDDEN] = 0
            row[SIGHTINGS] = 1
            row[STILL] = 0
            kept += 1
    return kept


@inlined
def _find_pairs(tracks: Tracks, count: int, discs: int, turn: Turning) -> int:
    """A track's cost for a disc is how far that is from anywhere that one of the five moves would have led."""
    cos = math.cos(turn.dtheta)
    sin = math.sin(turn.dtheta)
    found = 0
    spread = max(turn.dv, turn.v0 * min(turn.dtheta, _WIDEST_TURN_RAD), _LEAST_SPREAD)
    still = _still_distance(turn)
    for track in range(count):
        row = tracks.rows[track]
        steps, known = row[HIDDEN], row[SIGHTINGS] > 1
        travel, gate = 0.0, _STANDING_GATE
        if not row[STILL]:
            travel = steps * turn.v0
            gate = spread * (_GATE_STEPS + steps + (0.0 if known else _NEWCOMER_GATE_STEPS))
        x, y = row[X] + travel * row[AHEAD_X], row[Y] + travel * row[AHEAD_Y]
        for first in range(0, discs, LANES):
            stayers = _within(tracks, first, discs, row[X], row[Y], still)
            near = stayers | _within(tracks, first, discs, x, y, gate)
            while near and found < _MOST_PAIRS:
                lane, near = lowest_bit(near), near & near - 1
                dx, dy = tracks.seen[0, first + lane] - x, tracks.seen[1, first + lane] - y
                along = dx * row[AHEAD_X] + dy * row[AHEAD_Y]
                across = abs(dy * row[AHEAD_X] - dx * row[AHEAD_Y])
                cost = dx * dx + dy * dy
                if stayers >> lane & 1:
                    cost = _COST_OF_STANDING * (1 if row[STILL] or not known else _SUDDEN_STOP_FACTOR)
                elif steps == 1 and known:
                    paced = (abs(along) - turn.dv) ** 2 + across**2
                    cost = min(cost, paced, (along - turn.v0 * (cos - 1)) ** 2 + (across - turn.v0 * sin) ** 2)
                else:
                    cost = spread * spread * (_COST_A_HIDDEN_STEP * steps + cost / (gate * gate))
                tracks.costs[found] = cost
                tracks.pairs[found, 0] = track
                tracks.pairs[found, 1] = first + lane
                found += 1
    return found


@inlined
def _within(tracks: Tracks, first: int, discs: int, x: float, y: float, reach: float) -> int:
    """A bit for each of a vector of discs."""
    dx, dy = load(tracks.seen[0], first) - x, load(tracks.seen[1], first) - y
    return int(as_bits(dx * dx + dy * dy < reach * reach, discs - first))


@inlined
def _match(tracks: Tracks, pairs: int) -> None:
    """Cheapest first: in each round, a track and a disc that are each other's best are matched."""
    while pairs:
        for pair in range(pairs):
            tracks.best[0, tracks.pairs[pair, 0]] = tracks.best[1, tracks.pairs[pair, 1]] = np.inf
        for pair in range(pairs):
            for side in range(2):
                one = tracks.pairs[pair, side]
                tracks.best[side, one] = min(tracks.best[side, one], tracks.costs[pair])
        left = 0
        for pair in range(pairs):
            track = tracks.pairs[pair, 0]
            disc = tracks.pairs[pair, 1]
            cost = tracks.costs[pair]
            if tracks.partner[0, track] != _FREE or tracks.partner[1, disc] != _FREE:
                continue
            if cost == tracks.best[0, track] and cost == tracks.best[1, disc]:
                tracks.partner[0, track], tracks.partner[1, disc] = disc, track
            else:
                tracks.costs[left] = cost
                tracks.pairs[left, 0] = track
                tracks.pairs[left, 1] = disc
                left += 1
        pairs = left


@inlined
def _match_newcomers(tracks: Tracks, count: int, discs: int, turn: Turning) -> None:
    """A new track, or one that stood still, may have set off in any direction, if just one disc fits that."""
    if count > _CROWD:  # There, such a fit is more often chance.
        return
    for track in range(count):
        row = tracks.rows[track]
        if tracks.partner[0, track] != _FREE or row[HIDDEN] != 1 or (row[SIGHTINGS] > 1 and not row[STILL]):
            continue
        fitting, candidate = 0, _FREE
        for disc in range(discs):
            if tracks.partner[1, disc] == _FREE:
                moved = math.sqrt((tracks.seen[0, disc] - row[X]) ** 2 + (tracks.seen[1, disc] - row[Y]) ** 2)
                if abs(moved - turn.v0) < turn.dv + _STRIDE_SLACK:
                    fitting, candidate = fitting + 1, disc
        if fitting == 1:
            tracks.partner[0, track] = candidate
            tracks.partner[1, candidate] = track


@inlined
def _update_matched(tracks: Tracks, count: int, pose: Floats, turn: Turning) -> tuple[float, float]:
    """Returns the mean heading of the robot itself and of the tracks that were just seen to move."""
    sum_x, sum_y = math.cos(pose[2]), math.sin(pose[2])
    for track in range(count):
        row, disc = tracks.rows[track], tracks.partner[0, track]
        if disc == _FREE:
            continue
        dx, dy = tracks.seen[0, disc] - row[X], tracks.seen[1, disc] - row[Y]
        moved = math.sqrt(dx * dx + dy * dy)
        row[STILL] = row[STILL] + 1 if moved < _still_distance(turn) else 0
        if not row[STILL]:
            row[AHEAD_X], row[AHEAD_Y] = dx / moved, dy / moved
            sum_x, sum_y = sum_x + row[AHEAD_X], sum_y + row[AHEAD_Y]
        row[X], row[Y], row[HIDDEN], row[SIGHTINGS] = tracks.seen[0, disc], tracks.seen[1, disc], 0, row[SIGHTINGS] + 1
    length = max(math.sqrt(sum_x * sum_x + sum_y * sum_y), 1e-9)
    return sum_x / length, sum_y / length


@inlined
def _keep_recent(tracks: Tracks, count: int, mean_x: float, mean_y: float) -> int:
    kept = 0
    for track in range(count):
        row = tracks.rows[track]
        if row[HIDDEN] > min(row[SIGHTINGS] - 1, _HIDDEN_STEPS):
            continue
        if row[HIDDEN]:
            x = row[AHEAD_X] + _DRIFT_TO_MEAN * (mean_x - row[AHEAD_X])
            y = row[AHEAD_Y] + _DRIFT_TO_MEAN * (mean_y - row[AHEAD_Y])
            length = max(math.sqrt(x * x + y * y), 1e-9)
            row[AHEAD_X], row[AHEAD_Y] = x / length, y / length
        for column in range(len(row)):
            tracks.rows[kept, column] = row[column]
        kept += 1
    return kept


@inlined
def _still_distance(turn: Turning) -> float:
    return min(_STILL_RADII, _STILL_STEPS * turn.v0)
