"""Remembers wall points for a while, since other robots hide them."""

import math

from foreflock.arrays import Array, Floats
from foreflock.perception.scan import UNSURE, WALL, Scan
from foreflock.perception.stillness import PAST_SCANS, times_seen_at

MOST_POINTS = 400
_SPACING = 2.0
_MEMORY_STEPS = 12
_FRINGE_BEAMS, _FRINGE_RADII, _FRINGE_SLANT = 3, 3, 0.06
"""A fringe is within that many beams of a wall, and within those radii of its range, plus that share of it a beam."""
_SAME_WALL_SPACINGS = 0.75
_ASIDE_RADII, _MOST_BEAMS_ASIDE = 0.5, 12
"""How far a remembered point may be from the beams that reach it."""


def drop_still_pieces(pose: Floats, scan: Scan, points: int, discs: int) -> int:
    """Remove the discs that are furniture or pieces of a wall, and return how many are left."""
    ranges = scan.ranges
    kinds = scan.kinds
    kept = 0
    for disc in range(discs):
        start, stop = int(scan.discs[disc, 3]), int(scan.discs[disc, 4])
        middle = (start + stop) // 2 % len(ranges)
        x, y = hit(pose, ranges, middle)
        sightings = times_seen_at(x, y, scan.past_poses, scan.past_ranges)
        fringe = stop - start <= 2 and is_fringe(ranges, kinds, middle)
        if sightings >= 2 or fringe or is_known_wall(x, y, scan.points[:points]):
            for beam in range(start, stop):
                kinds[beam % len(ranges)] = WALL if sightings == PAST_SCANS else UNSURE
        else:
            for column in range(3):
                scan.discs[kept, column] = scan.discs[disc, column]
            kept += 1
    return kept


def is_fringe(ranges: Floats, kinds: Array, beam: int) -> bool:
    """The rim of an obstacle, and a slanting wall beside a dropout, break off as a beam or two."""
    fringe = False
    for near in range(beam - _FRINGE_BEAMS, beam + _FRINGE_BEAMS + 1):
        if kinds[near % len(ranges)] == WALL:
            slant = _FRINGE_SLANT * abs(near - beam) * ranges[beam]
            fringe |= abs(ranges[near % len(ranges)] - ranges[beam]) < _FRINGE_RADII + slant
    return fringe


def is_known_wall(x: float, y: float, points: Floats) -> bool:
    """What shows of a wall past a robot can be as narrow as a robot."""
    known = False
    for point in range(len(points)):
        known |= (points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2 < (_SAME_WALL_SPACINGS * _SPACING) ** 2
    return known


def hit(pose: Floats, ranges: Floats, beam: int) -> tuple[float, float]:
    bearing = pose[2] + (beam + 0.5) * math.tau / len(ranges)
    return pose[0] + ranges[beam] * math.cos(bearing), pose[1] + ranges[beam] * math.sin(bearing)


def update_walls(pose: Floats, scan: Scan, reach: float, count: int) -> int:
    """Bring `scan.points`, rows of x, y and age, up to date, and return how many there now are."""
    ranges = scan.ranges
    points = scan.points
    kept = 0
    for point in range(count):
        if points[point, 2] < _MEMORY_STEPS and is_unchallenged(pose, scan, points[point, 0], points[point, 1]):
            points[kept, 0], points[kept, 1], points[kept, 2] = points[point, 0], points[point, 1], points[point, 2] + 1
            kept += 1
    last_x = last_y = doubted_x = doubted_y = math.inf
    doubts = 0
    first_scan = math.isnan(scan.past_poses[0, 0])
    for beam in range(len(ranges)):
        if scan.kinds[beam] == WALL and 1 < ranges[beam] < reach and kept < len(points):
            x, y = hit(pose, ranges, beam)
            if (x - last_x) ** 2 + (y - last_y) ** 2 <= _SPACING**2:
                continue
            # A false wall would leave no safe move, so robots that bunch up for one scan must not make one.
            if first_scan or times_seen_at(x, y, scan.past_poses, scan.past_ranges) > 0:
                points[kept, 0], points[kept, 1], points[kept, 2] = x, y, 0
                last_x, last_y = x, y
                kept += 1
            elif (x - doubted_x) ** 2 + (y - doubted_y) ** 2 > _SPACING**2 and doubts < len(scan.doubtful) - 1:
                scan.doubtful[doubts, 0], scan.doubtful[doubts, 1] = doubted_x, doubted_y = x, y
                doubts += 1
    scan.doubtful[doubts, 0] = math.nan
    return kept


def is_unchallenged(pose: Floats, scan: Scan, x: float, y: float) -> bool:
    """Whether a remembered point is neither seen again as a wall, which renews it, nor plainly seen through."""
    beams = len(scan.ranges)
    dx = x - pose[0]
    dy = y - pose[1]
    middle = math.floor((math.atan2(dy, dx) - pose[2]) * beams / math.tau)
    distance = math.sqrt(dx * dx + dy * dy)
    if scan.kinds[middle % beams] == WALL and abs(scan.ranges[middle % beams] - distance) < _SPACING:
        return False
    # Along a wall, a point is a little to one side of the beams that reach its distance.
    spread = min(int(_ASIDE_RADII * beams / math.tau / max(distance, 1.0)), _MOST_BEAMS_ASIDE) + 1
    blocked = False
    for beam in range(middle - spread, middle + spread + 1):
        blocked |= 0 < scan.ranges[beam % beams] < distance + _SPACING
    return blocked
