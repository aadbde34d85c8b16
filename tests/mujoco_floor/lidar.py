"""A spinning lidar. Each beam is cast at its own moment, against where MuJoCo had every robot then."""

import math

import numba
import numpy as np

from .track import locate, pose_at

DROPOUT_SHARE = 0.01


def scan(profile, floor_m, posts, poses, robot, end_s, period_s, random):
    """One sweep's ranges in metres, with 0 for no return. `poses` is a ring of `Track`."""
    ranges_m = sweep(poses, robot, end_s, period_s, profile.beams, profile.seen_radius_m, floor_m, posts)
    ranges_m += random.normal(0.0, profile.range_noise_m, profile.beams)
    dropped = random.random(profile.beams) < DROPOUT_SHARE
    ranges_m[dropped | (ranges_m > profile.max_range_m) | (ranges_m < 0)] = 0.0
    return ranges_m


@numba.njit
def sweep(poses, robot, end_s, period_s, beams, seen_radius_m, floor_m, posts):
    ranges_m = np.empty(beams)
    for beam in range(beams):
        share = (beam + 0.5) / beams
        moment = locate(poses, end_s - (1 - share) * period_s)
        x, y, heading = pose_at(poses, moment, robot)
        cos, sin = math.cos(heading + share * math.tau), math.sin(heading + share * math.tau)
        nearest_m = min(to_wall(x, cos, floor_m[0]), to_wall(y, sin, floor_m[1]))
        for post in range(len(posts)):
            nearest_m = min(nearest_m, to_circle(posts[post, 0] - x, posts[post, 1] - y, posts[post, 2], cos, sin))
        for other in range(poses.shape[1]):
            if other != robot:
                other_x, other_y, _ = pose_at(poses, moment, other)
                nearest_m = min(nearest_m, to_circle(other_x - x, other_y - y, seen_radius_m, cos, sin))
        ranges_m[beam] = nearest_m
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
