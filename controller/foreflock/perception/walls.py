"""Remembers wall points for a while, since other robots hide them."""

import math

from foreflock.arrays import Array, Floats
from foreflock.perception.scan import UNSURE, WALL

MOST_POINTS = 400
_SPACING, _MEMORY_STEPS = 2.0, 12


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
            bearing = pose[2] + (beam + 0.5) * math.tau / beams
            x, y = pose[0] + ranges[beam] * math.cos(bearing), pose[1] + ranges[beam] * math.sin(bearing)
            if (x - last_x) ** 2 + (y - last_y) ** 2 > _SPACING**2:
                points[kept, 0], points[kept, 1], points[kept, 2] = x, y, 0
                last_x, last_y, kept = x, y, kept + 1
    return kept
