"""Tells robots from walls in one scan: cut it at jumps and dents, and a piece much wider than a robot is not one."""

import math
from typing import NamedTuple

from foreflock.arrays import Array, Floats

NOTHING, ROBOT, WALL, UNSURE = range(4)
"""What a beam hit."""

_ROBOT_WIDTH = 2.0
_PAIR_WIDTH = 4.0
_JUMP = 1.1
_DENT_SPAN = 0.6
"""These, and the other lengths here, are in radii. A tolerance is a length, plus a number of the noise's sigmas."""
_JUMP_SIGMAS = 3
_FLAT, _FLAT_SIGMAS = 0.1, 3.5
"""Points that bulge by less are in line."""
_DENT, _DENT_SIGMAS = 0.12, 4
"""A deeper dent is where two robots meet."""
_WIDEST_DENT_SHARE = 16
"""To each side, a dent spans at most one part in this many of the ring."""
_SLACK, _SLACK_SIGMAS = 0.25, 2.5
"""In the width of a piece, and in how far it must stand in front of its background."""
_ASIN_TERM = 0.2
"""asin(x) is about x + this × x³ for a near robot."""


class Scan(NamedTuple):
    """The arrays that perception keeps from step to step."""

    ranges: Floats
    kinds: Array
    cuts: Array
    discs: Floats
    points: Floats
    """Remembered wall points."""
    doubtful: Floats
    """The wall points of the latest scan that no earlier one bears out, and then a row of NaN."""
    past_poses: Floats
    past_ranges: Floats
    """A row for each of the last few scans, in no order."""


def read_scan(raw: Array, noise: float, ranges: Floats, kinds: Array, cuts: Array, discs: Floats) -> int:
    """Fill `ranges` with the mended scan, `kinds` for each beam, and `discs`, and return how many discs there are.

    A disc is its bearing, its distance, whether it stands clear of its background, and the start and stop of its
    beams. `cuts` is scratch.
    """
    beams = len(raw)
    mend_dropouts(raw, noise, ranges)
    first_cut = mark_cuts(ranges, noise, cuts)
    count, start = 0, first_cut
    for beam in range(first_cut + 1, first_cut + beams + 1):
        if cuts[beam - beams if beam >= beams else beam] or beam == first_cut + beams:
            count = read_piece(ranges, start, beam, noise, kinds, discs, count)
            start = beam
    return count


def mend_dropouts(raw: Array, noise: float, ranges: Floats) -> None:
    beams = len(raw)
    for beam in range(beams):
        ranges[beam] = raw[beam]
        if raw[beam] <= 0:
            before, after = raw[beam - 1], raw[(beam + 1) % beams]
            spacing = before * math.tau / beams
            # Far away, one missing beam may be a real gap between two robots.
            is_smooth = before > 0 and after > 0 and abs(before - after) < _JUMP + _JUMP_SIGMAS * noise
            if is_smooth and spacing < _ROBOT_WIDTH / 2:
                ranges[beam] = (before + after) / 2


def bulge(ranges: Floats, beam: int, span: int) -> float:
    """How far a point lies behind the straight line through the points `span` beams to each side."""
    beams = len(ranges)
    before, after = ranges[beam - span], ranges[beam + span - beams]
    if before <= 0 or after <= 0 or ranges[beam] <= 0:
        return -math.inf
    return float(ranges[beam] - (2 - (span * math.tau / beams) ** 2) * before * after / (before + after))


def mark_cuts(ranges: Floats, noise: float, cuts: Array) -> int:
    """Set `cuts[k]` if beams k − 1 and k hit different things. Returns one such k, or 0."""
    beams = len(ranges)
    jump = _JUMP + _JUMP_SIGMAS * noise
    flat = _FLAT + _FLAT_SIGMAS * noise
    first_cut = 0
    for beam in range(beams):
        here, before = ranges[beam], ranges[beam - 1]
        cut = (here > 0) != (before > 0)
        if not cut and abs(here - before) > jump:
            # A wall seen at a slant has jumps too, but its points are in line.
            cut = abs(bulge(ranges, beam, 1)) > flat or abs(bulge(ranges, (beam or beams) - 1, 1)) > flat
        cuts[beam] = cut
        first_cut = beam if cut else first_cut
    deepest, deepest_at, widest = 0.0, 0, beams // _WIDEST_DENT_SHARE + 1
    for beam in range(beams):
        span = min(int(_DENT_SPAN * beams / math.tau / ranges[beam]) + 1, widest) if ranges[beam] > 0 else 0
        depth = bulge(ranges, beam, span) if span else 0.0
        if depth > _DENT + _DENT_SIGMAS * noise and is_whole(cuts, beam - span, beam + span):
            deepest, deepest_at = (depth, beam) if depth > deepest else (deepest, deepest_at)
        elif deepest:
            cuts[deepest_at] = 1
            first_cut = deepest_at
            deepest = 0.0
    return first_cut


def is_whole(cuts: Array, first: int, last: int) -> bool:
    count = 0
    for beam in range(first + 1, last + 1):
        count += int(cuts[beam % len(cuts)])
    return count == 0


def read_piece(ranges: Floats, start: int, stop: int, noise: float, kinds: Array, discs: Floats, count: int) -> int:
    """Classify the beams from `start` up to `stop`, which may run past the end. Returns the new count of discs."""
    beams, kind = len(ranges), NOTHING
    first = ranges[start % beams]
    last = ranges[(stop - 1) % beams]
    spacing = math.tau / beams
    if first > 0:
        sweep = min((stop - start - 1) * spacing, math.pi)
        width = math.sqrt((first - last) ** 2 + 4 * first * last * math.sin(sweep / 2) ** 2)
        before = ranges[(start - 1) % beams]
        after = ranges[stop % beams]
        slack = _SLACK + _SLACK_SIGMAS * noise
        open_start = before <= 0 or before > first + slack
        open_stop = after <= 0 or after > last + slack
        if width > _PAIR_WIDTH + 2 * slack:
            kind = WALL
        elif open_start and open_stop and width + 3 * first * spacing < _ROBOT_WIDTH / 2:
            kind = WALL  # Far too thin for a robot: the leg of a chair.
        elif open_start and open_stop and width + 2 * first * spacing < _ROBOT_WIDTH - slack:
            kind = UNSURE  # Too thin for a robot, but too far away to be sure of.
        else:
            kind = ROBOT if open_start or open_stop else UNSURE
            if width > _ROBOT_WIDTH + slack and stop - start > 1:
                middle = (start + stop) // 2
                count = add_disc(ranges, start, middle, open_start, False, discs, count)
                count = add_disc(ranges, middle, stop, False, open_stop, discs, count)
            else:
                count = add_disc(ranges, start, stop, open_start, open_stop, discs, count)
    for beam in range(start, stop):
        kinds[beam - beams if beam >= beams else beam] = kind
    return count


def add_disc(
    ranges: Floats, start: int, stop: int, open_start: bool, open_stop: bool, discs: Floats, count: int
) -> int:
    """An edge that is not open is hidden by something nearer, so the centre is measured from the other."""
    beams = len(ranges)
    spacing, total = math.tau / beams, 0.0
    for beam in range(start, stop):
        total += ranges[beam - beams if beam >= beams else beam]
    distance = total / (stop - start) + math.pi / 4
    half_angle = (1 + _ASIN_TERM / distance**2) / distance
    seen = (stop - start) * spacing / 2
    hidden = max(half_angle - seen, 0.0) * (int(open_start) - int(open_stop))
    discs[count, 0] = start * spacing + seen + hidden
    discs[count, 1] = distance
    discs[count, 2] = open_start or open_stop
    discs[count, 3] = start
    discs[count, 4] = stop
    return count + 1
