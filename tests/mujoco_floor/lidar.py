"""A spinning lidar. Each beam is cast at its own moment, against where MuJoCo had every robot then.

A ranger's wide beam is a fan of rays, of which the shortest counts.
"""

import math

import numba
import numpy as np

from .track import locate, pose_at

DROPOUT_SHARE = 0.01
FAN_SPACING_DEG = 1.0
FIRST_AND_LAST_AGES = {"anticlockwise": (1.0, 0.0), "clockwise": (0.0, 1.0), "instant": (0.0, 0.0)}
"""In scans, at the two ends of the ring of beams."""


def scan(profile, floor_m, posts, poses, robot, end_s, period_s, random):
    """One sweep's ranges in metres, with 0 for no return. `poses` is a ring of `Track`."""
    width_deg, ages = (
        getattr(profile, "beam_deg", None) or 0,
        FIRST_AND_LAST_AGES[getattr(profile, "sweep", "anticlockwise")],
    )
    scene = poses, robot, end_s, period_s, profile.beams, profile.seen_radius_m, floor_m, posts, ages
    ranges_m = sweep(*scene, math.radians(width_deg), math.ceil(width_deg / FAN_SPACING_DEG) + 1)
    ranges_m += random.normal(0.0, profile.range_noise_m, profile.beams)
    dropped = random.random(profile.beams) < DROPOUT_SHARE
    ranges_m[dropped | (ranges_m > profile.max_range_m) | (ranges_m < 0)] = 0.0
    return ranges_m


@numba.njit
def sweep(poses, robot, end_s, period_s, beams, seen_radius_m, floor_m, posts, ages, width_rad, rays):
    ranges_m = np.full(beams, math.inf)
    for ray in range(beams * rays):
        beam = ray // rays
        share = (beam + 0.5) / beams
        moment = locate(poses, end_s - (ages[0] + (ages[1] - ages[0]) * share) * period_s)
        x, y, heading = pose_at(poses, moment, robot)
        bearing = heading + share * math.tau + width_rad * (ray % rays / max(rays - 1, 1) - 0.5)
        cos, sin = math.cos(bearing), math.sin(bearing)
        nearest_m = min(to_wall(x, cos, floor_m[0]), to_wall(y, sin, floor_m[1]))
        for post in range(len(posts)):
            nearest_m = min(nearest_m, to_circle(posts[post, 0] - x, posts[post, 1] - y, posts[post, 2], cos, sin))
        for other in range(poses.shape[1]):
            if other != robot:
                other_x, other_y, _ = pose_at(poses, moment, other)
                nearest_m = min(nearest_m, to_circle(other_x - x, other_y - y, seen_radius_m, cos, sin))
        ranges_m[beam] = min(ranges_m[beam], nearest_m)
    return ranges_m


@numba.njit
def to_wall(position_m, direction, length_m):
    """The range to whichever of the walls at 0 and `length_m` a beam approaches, given its part along that axis."""
    if direction == 0:
        return math.inf
    return ((length_m if direction > 0 else 0.0) - position_m) / direction


@numba.njit
def to_circle(x_m, y_m, radius_m, cos, sin):
    """The range from the origin to a circle around x, y."""
    along_m, across_m = x_m * cos + y_m * sin, y_m * cos - x_m * sin
    if abs(across_m) > radius_m or along_m < 0:
        return math.inf
    return along_m - math.sqrt(radius_m**2 - across_m**2)
