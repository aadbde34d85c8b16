"""Tells furniture from robots by looking back: a robot is always on the move, so its place was lately empty."""

import math

from foreflock.arrays import Floats

PAST_SCANS = 4
_NEVER = -1
_SLACK_RADII, _SLACK_SHARE = 0.8, 0.02
"""A reading is of the same place if it is within those radii, plus this share of the distance."""


def times_seen_at(x: float, y: float, past_poses: Floats, past_ranges: Floats) -> int:
    """How many of the past scans hit something at (x, y), or −1 if any saw through that place.

    A scan that is not there yet has a pose of NaN.
    """
    beams, hits = past_ranges.shape[1], 0
    for past in range(len(past_poses)):
        dx, dy = x - past_poses[past, 0], y - past_poses[past, 1]
        distance = math.sqrt(dx * dx + dy * dy)
        if math.isnan(distance):
            continue
        middle = math.floor((math.atan2(dy, dx) - past_poses[past, 2]) * beams / math.tau)
        slack = _SLACK_RADII + _SLACK_SHARE * distance
        hit = hidden = False
        for beam in range(middle - 1, middle + 2):
            reading = past_ranges[past, beam % beams]
            hit |= reading > 0 and abs(reading - distance) < slack
            hidden |= 0 < reading < distance
        if not hit and not hidden:
            return _NEVER
        hits += int(hit)
    return hits
