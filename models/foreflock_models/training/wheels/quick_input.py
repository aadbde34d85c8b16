"""A compiled copy of `NetworkInput`, which explains it. A test holds the two to the same values."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined, kernel
from foreflock.model.profile import RobotProfile
from foreflock.model.state import middle_bearings
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network import wheeled_layout as channel
from foreflock.network.wheeled_layout import FAR_WEIGHT, LARGEST_INPUT, WheeledLayout
from foreflock.perception.neighbours import MOST_NEIGHBOURS, Rules
from foreflock.perception.returns import beam_ages


class Moment(NamedTuple):
    """The robot's own motion at the end of a scan."""

    time_s: float
    x: float
    y: float
    heading: float
    linear_m_s: float
    angular_rad_s: float


class Eyes(NamedTuple):
    rules: Rules
    sectors: int
    wall_sectors: int
    wall_m: float
    cruise_m_s: float
    turn_rad_s: float
    bearings: Floats
    ages_s: Floats
    hits: Array
    """`[2 * beams + 1]`: scratch, for the beams that returned, twice over."""
    neighbours: Array
    """complex `[2, MOST_NEIGHBOURS, 4]`: those of this look, and those of the one before."""
    memory: Floats
    """How many there were in that look, and its time."""


_PLACE, _VELOCITY, _AGE, _TRUST = range(4)


def make_eyes(profile: RobotProfile, moves: WheeledMoves, layout: WheeledLayout) -> Eyes:
    return Eyes(
        Rules.of(profile, moves, layout),
        layout.sectors,
        layout.wall_sectors,
        layout.wall_m,
        moves.cruise_m_s,
        moves.turn_rad / moves.step_s,
        middle_bearings(profile.beams),
        beam_ages(profile.beams, profile.scan_s, profile.sweep).astype(float),
        hits=np.zeros(2 * profile.beams + 1, np.int64),
        neighbours=np.zeros((2, MOST_NEIGHBOURS, 4), complex),
        memory=np.zeros(2),
    )


@kernel
def look(eyes: Eyes, ranges_m: Array, own: Moment, values: Array) -> None:
    values[:] = 0
    count = _sight(eyes, ranges_m, own, values[channel.CHANNELS * eyes.sectors :])
    now, before = eyes.neighbours[0], eyes.neighbours[1]
    turn = cmath.rect(1.0, own.heading)
    for neighbour in now[:count]:
        centre = neighbour[_PLACE]
        neighbour[_PLACE] = centre * turn + complex(own.x, own.y)
        _follow(eyes.rules, neighbour, abs(centre), before[: int(eyes.memory[0])], own.time_s - eyes.memory[1])
        _show(eyes, centre, neighbour[_VELOCITY] * turn.conjugate() / eyes.cruise_m_s, neighbour[_TRUST].real, values)
    for index in range(count):
        for column in range(4):
            before[index, column] = now[index, column]
    eyes.memory[0], eyes.memory[1] = count, own.time_s
    values[-2], values[-1] = own.linear_m_s / eyes.cruise_m_s, own.angular_rad_s / eyes.turn_rad_s
    for index in range(len(values)):
        values[index] = max(-LARGEST_INPUT, min(values[index], LARGEST_INPUT))


@inlined
def _sight(eyes: Eyes, ranges_m: Array, own: Moment, walls: Array) -> int:
    """Fills in the walls, and the centre and the age of each neighbour. Returns their number."""
    rules, hits, count, found = eyes.rules, eyes.hits, 0, 0
    for beam in range(len(ranges_m)):
        hits[count] = beam
        count += ranges_m[beam] > 0
    for hit in range(count + 1):
        hits[count + hit] = hits[hit]
    first = 0
    while first < count and not _is_cut(rules, ranges_m, hits[first + count - 1], hits[first]):
        first += 1
    is_whole = first == count
    start = first = 0 if is_whole else first
    for stop in range(first + 1, first + count + 1):
        if stop < first + count and not _is_cut(rules, ranges_m, hits[stop - 1], hits[stop]):
            continue
        beams, is_robot = hits[start:stop], False
        is_narrow = _is_narrow(eyes, ranges_m, own, beams)
        if is_narrow and not is_whole:
            face, age_s = _face(eyes, ranges_m, own, beams)
            before, after = hits[(start or count) - 1], hits[stop]
            clear_sides = int(
                _is_silent_between(rules, ranges_m, before, beams[0]) or ranges_m[before] > ranges_m[beams[0]]
            )
            clear_sides += (
                _is_silent_between(rules, ranges_m, beams[-1], after) or ranges_m[after] > ranges_m[beams[-1]]
            )
            is_robot = clear_sides + (abs(face) < rules.near_m) > 1 and abs(face) > 0
            if is_robot and abs(face) < rules.far_m and found < MOST_NEIGHBOURS:
                eyes.neighbours[0, found, _PLACE] = face * (1 + rules.depth_m / abs(face))
                eyes.neighbours[0, found, _AGE] = age_s
                found += 1
        if not (is_robot if rules.is_ring else is_narrow):
            _show_wall(eyes, ranges_m, beams, walls)
        start = stop
    return found


@inlined
def _is_silent_between(rules: Rules, ranges_m: Array, before: int, beam: int) -> bool:
    return (beam - before if beam > before else beam - before + len(ranges_m)) > 1 + rules.dropouts


@inlined
def _is_cut(rules: Rules, ranges_m: Array, before: int, beam: int) -> bool:
    is_step = abs(ranges_m[beam] - ranges_m[before]) > rules.step_m + rules.slant * ranges_m[beam]
    return bool(is_step or _is_silent_between(rules, ranges_m, before, beam))


@inlined
def _place(eyes: Eyes, ranges_m: Array, own: Moment, beam: int) -> complex:
    bearing = eyes.bearings[beam] - own.angular_rad_s * eyes.ages_s[beam]
    return complex(
        ranges_m[beam] * math.cos(bearing) - own.linear_m_s * eyes.ages_s[beam], ranges_m[beam] * math.sin(bearing)
    )


@inlined
def _is_narrow(eyes: Eyes, ranges_m: Array, own: Moment, beams: Array) -> bool:
    spacing_m, widest_m = eyes.rules.beam_rad * ranges_m[beams[0]], eyes.rules.widest_m
    if (len(beams) - 2) * spacing_m >= 2 * widest_m:
        return False
    return bool(
        abs(_place(eyes, ranges_m, own, beams[-1]) - _place(eyes, ranges_m, own, beams[0])) < widest_m + spacing_m
    )


@inlined
def _face(eyes: Eyes, ranges_m: Array, own: Moment, beams: Array) -> tuple[complex, float]:
    total, total_s = 0j, 0.0
    for beam in beams:
        total += _place(eyes, ranges_m, own, beam)
        total_s += eyes.ages_s[beam]
    return total * (1 / len(beams)), total_s / len(beams)


@inlined
def _show_wall(eyes: Eyes, ranges_m: Array, beams: Array, walls: Array) -> None:
    for beam in beams:
        if ranges_m[beam] < eyes.wall_m:
            sector = np.uint32(beam * eyes.wall_sectors) // np.uint32(len(ranges_m))
            walls[sector] = max(walls[sector], 1 - ranges_m[beam] / eyes.wall_m)


@inlined
def _follow(rules: Rules, neighbour: Array, distance_m: float, before: Array, elapsed_s: float) -> None:
    neighbour[_VELOCITY] = neighbour[_TRUST] = 0
    if not len(before) or not 0 < elapsed_s < rules.memory_s:
        return
    was, least = before[0], math.inf
    for candidate in before:
        offset = neighbour[_PLACE] - candidate[_PLACE]
        if offset.real**2 + offset.imag**2 < least:
            was, least = candidate, offset.real**2 + offset.imag**2
    apart_s = max(elapsed_s - neighbour[_AGE].real + was[_AGE].real, elapsed_s / 2)
    if math.sqrt(least) < rules.top_speed_m_s * apart_s + rules.slack_m + rules.beam_rad * distance_m:
        measured = (neighbour[_PLACE] - was[_PLACE]) * (1 / apart_s)
        neighbour[_VELOCITY] = (1 - rules.smoothing) * was[_VELOCITY] + rules.smoothing * measured
        neighbour[_TRUST] = (1 - rules.smoothing) * was[_TRUST] + rules.smoothing


@inlined
def _show(eyes: Eyes, centre: complex, velocity: complex, trust: float, values: Array) -> None:
    sectors, distance_m = eyes.sectors, abs(centre)
    position = math.atan2(centre.imag, centre.real) * sectors / math.tau - 0.5
    lower = math.floor(position)
    for sector, share in ((lower % sectors, 1 + lower - position), ((lower + 1) % sectors, position - lower)):
        near = share * max(1 - distance_m / eyes.rules.near_m, 0.0)
        far = share * FAR_WEIGHT * max(1 - distance_m / eyes.rules.far_m, 0.0)
        values[channel.NEAR * sectors + sector] += near
        values[channel.NEAR_AHEAD * sectors + sector] += near * velocity.real
        values[channel.NEAR_LEFT * sectors + sector] += near * velocity.imag
        values[channel.NEAR_STANDING * sectors + sector] += near * max(trust - abs(velocity), 0.0)
        values[channel.FAR * sectors + sector] += far
        values[channel.FAR_AHEAD * sectors + sector] += far * velocity.real
        values[channel.FAR_LEFT * sectors + sector] += far * velocity.imag
