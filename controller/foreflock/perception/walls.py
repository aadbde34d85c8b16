"""Remembers wall points for a while, since other robots hide them."""

import math

from foreflock.arrays import Array, Floats
from foreflock.perception.scan import UNSURE, WALL, Scan
from foreflock.perception.stillness import PAST_SCANS, times_seen_at

MOST_POINTS = 400
_SPACING, _MEMORY_STEPS = 2.0, 12


def drop_still_pieces(pose: Floats, scan: Scan, points: int, discs: int) -> int:
    """Remove the discs that are furniture or pieces of a wall, and return how many are left."""
    ranges, kinds, kept = scan.ranges, scan.kinds, 0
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
    for near in range(beam - 3, beam + 4):
        if kinds[near % len(ranges)] == WALL:
            fringe |= abs(ranges[near % len(ranges)] - ranges[beam]) < 3 + 0.06 * abs(near - beam) * ranges[beam]
    return fringe


def is_known_wall(x: float, y: float, points: Floats) -> bool:
    """What shows of a wall past a robot can be as narrow as a robot."""
    known = False
    for point in range(len(points)):
        known |= (points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2 < (0.75 * _SPACING) ** 2
    return known


def hit(pose: Floats, ranges: Floats, beam: int) -> tuple[float, float]:
    bearing = pose[2] + (beam + 0.5) * math.tau / len(ranges)
    return pose[0] + ranges[beam] * math.cos(bearing), pose[1] + ranges[beam] * math.sin(bearing)


def update_walls(pose: Floats, ranges: Floats, kinds: Array, reach: float, points: Floats, count: int) -> int:
    """Bring `points`, rows of x, y and age, up to date with a scan, and return how many there now are.

    Only walls within `reach` are kept. A point is forgotten when it is old, seen again, or seen through.
    """
    beams, kept = len(ranges), 0
    for point in range(count):
        dx, dy = points[point, 0] - pose[0], points[point, 1] - pose[1]
        beam = math.floor((math.atan2(dy, dx) - pose[2]) * beams / math.tau) % beams
        in_front = 0 < ranges[beam] < math.sqrt(dx * dx + dy * dy) - _SPACING
        if points[point, 2] < _MEMORY_STEPS and (in_front or kinds[beam] == UNSURE):
            points[kept, 0], points[kept, 1], points[kept, 2] = points[point, 0], points[point, 1], points[point, 2] + 1
            kept += 1
    last_x = last_y = math.inf
    for beam in range(beams):
        if kinds[beam] == WALL and ranges[beam] < reach and kept < len(points):
            x, y = hit(pose, ranges, beam)
            if (x - last_x) ** 2 + (y - last_y) ** 2 > _SPACING**2:
                points[kept, 0], points[kept, 1], points[kept, 2] = x, y, 0
                last_x, last_y, kept = x, y, kept + 1
    return kept
