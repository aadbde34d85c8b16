"""A lidar that sweeps while everything moves, compiled. Each beam is cast from where the robots were at its moment.

A ring of rangers is the same with wide beams: each is a cone, and reads the nearest thing within it.
"""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import inlined, kernel
from foreflock.jit.keyed import keyed, scrambled
from foreflock.model.profile import RobotProfile
from foreflock.model.state import middle_bearings
from foreflock_sim.world.drive import Fleet, Floor

_ORIGIN_X, _ORIGIN_Y, _ALONG_X, _ALONG_Y, _NEAREST, _WHEN = range(6)
_NOISE_LEVELS = 1 << 16
_LEAST_RANGE_M = 0.001


class Lidar(NamedTuple):
    seen_radius_m: float
    max_range_m: float
    noise_m: float
    dropouts: float
    half_beam_rad: float
    directions: Floats
    """`[beams, 2]`, in the robot's frame."""
    normal_quantiles: Array
    rays: Floats
    """`[6, beams]`: scratch."""


def make_lidar(profile: RobotProfile, dropouts: float) -> Lidar:
    bearings = middle_bearings(profile.beams)
    directions = np.column_stack([np.cos(bearings), np.sin(bearings)])
    figures = profile.seen_radius_m, profile.max_range_m, profile.range_noise_m, float(dropouts)
    return Lidar(*figures, profile.half_beam_rad, directions, _normal_quantiles(), np.zeros((6, profile.beams)))


@cache
def _normal_quantiles() -> Array:
    """Looking noise up is ten times as fast as drawing it."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((level + 0.5) / _NOISE_LEVELS) for level in range(_NOISE_LEVELS)], np.float32)


@kernel
def scan(
    lidar: Lidar,
    floor: Floor,
    fleet: Fleet,
    key: tuple[int, int, int],
    end: float,
    now: int,
    ages: Floats,
    ranges_m: Array,
    odometry: Floats,
) -> None:
    """Fill one robot's ranges and odometry. `key` is the seed, step and robot, and times are in substeps."""
    robot, rays = key[2], lidar.rays
    span = max(ages[0], ages[-1], 1e-9)
    _aim(lidar, fleet.history, robot, end, ages, span)
    for wall in floor.walls:
        if lidar.half_beam_rad:
            _hit_wall_with_cones(rays, lidar.half_beam_rad, wall)
        else:
            _hit_wall(rays, wall)
    own = _pose_at(fleet.history, robot, end - span), _pose_at(fleet.history, robot, end)
    for index, post in enumerate(floor.posts):
        path = _post_at(floor, index, now - end + span), _post_at(floor, index, now - end)
        _hit_disc(lidar, own, *path, post[2])
    for other in range(fleet.history.shape[1]):
        if other != robot:
            path = _pose_at(fleet.history, other, end - span), _pose_at(fleet.history, other, end)
            _hit_disc(lidar, own, *path, lidar.seen_radius_m)
    stream, lost_below = keyed(*key), np.uint64(lidar.dropouts * 2**32)
    for beam in range(len(ranges_m)):
        chance = scrambled(stream + np.uint64(beam))
        reading = rays[_NEAREST, beam] + lidar.noise_m * lidar.normal_quantiles[np.uint16(chance)]
        returns = reading <= lidar.max_range_m and chance >> np.uint64(32) >= lost_below
        ranges_m[beam] = max(reading, _LEAST_RANGE_M) if returns else 0.0
    odometry[0], odometry[1], heading = _pose_at(fleet.odometry, robot, end)
    odometry[2] = (heading + math.pi) % math.tau - math.pi


@inlined
def _pose_at(history: Floats, robot: int, substep: float) -> tuple[float, float, float]:
    row = int(max(substep, 0.0))
    share = max(substep, 0.0) - row
    before, after = history[row % len(history), robot], history[(row + 1) % len(history), robot]
    x, y = before[0] + share * (after[0] - before[0]), before[1] + share * (after[1] - before[1])
    return x, y, before[2] + share * (after[2] - before[2])


@inlined
def _post_at(floor: Floor, index: int, substeps_ago: float) -> tuple[float, float, float]:
    post, stride = floor.posts[index], floor.strides[index]
    return post[0] - substeps_ago * stride[0], post[1] - substeps_ago * stride[1], 0.0


_BEAMS_A_POSE = 16
"""The robot's pose is looked up this often, and is blended in between."""


@inlined
def _aim(lidar: Lidar, history: Floats, robot: int, end: float, ages: Floats, span: float) -> None:
    rays, beams = lidar.rays, len(ages)
    x, y, heading = _pose_at(history, robot, end - ages[0])
    cos, sin = math.cos(heading), math.sin(heading)
    for first in range(0, beams, _BEAMS_A_POSE):
        last = min(first + _BEAMS_A_POSE, beams - 1)
        next_x, next_y, heading = _pose_at(history, robot, end - ages[last])
        next_cos, next_sin = math.cos(heading), math.sin(heading)
        for beam in range(first, last + 1):
            share = (beam - first) / max(last - first, 1)
            beam_cos, beam_sin = cos + share * (next_cos - cos), sin + share * (next_sin - sin)
            rays[_ORIGIN_X, beam] = x + share * (next_x - x)
            rays[_ORIGIN_Y, beam] = y + share * (next_y - y)
            rays[_ALONG_X, beam] = lidar.directions[beam, 0] * beam_cos - lidar.directions[beam, 1] * beam_sin
            rays[_ALONG_Y, beam] = lidar.directions[beam, 0] * beam_sin + lidar.directions[beam, 1] * beam_cos
            rays[_NEAREST, beam] = np.inf
            rays[_WHEN, beam] = 1 - ages[beam] / span
        x, y, cos, sin = next_x, next_y, next_cos, next_sin


@inlined
def _hit_wall(rays: Floats, wall: Floats) -> None:
    x, y, wall_x, wall_y = wall[0], wall[1], wall[2] - wall[0], wall[3] - wall[1]
    nearest = rays[_NEAREST]
    for beam in range(len(nearest)):
        dx, dy = x - rays[_ORIGIN_X, beam], y - rays[_ORIGIN_Y, beam]
        along_x, along_y = rays[_ALONG_X, beam], rays[_ALONG_Y, beam]
        scale = 1 / (along_x * wall_y - along_y * wall_x)
        distance, share = (dx * wall_y - dy * wall_x) * scale, (dx * along_y - dy * along_x) * scale
        hits = (distance > 0) & (distance < nearest[beam]) & (share >= 0) & (share <= 1)
        nearest[beam] = distance if hits else nearest[beam]


@inlined
def _hit_wall_with_cones(rays: Floats, half_beam_rad: float, wall: Floats) -> None:
    """What is nearest within a cone lies on one of its edges, unless the cone holds the wall's nearest point."""
    cos, sin = math.cos(half_beam_rad), math.sin(half_beam_rad)
    for turn in (sin, -sin):
        _turn_rays(rays, cos, turn)
        _hit_wall(rays, wall)
        _turn_rays(rays, cos, -turn)
    wall_x, wall_y = wall[2] - wall[0], wall[3] - wall[1]
    for beam in range(rays.shape[1]):
        dx, dy = wall[0] - rays[_ORIGIN_X, beam], wall[1] - rays[_ORIGIN_Y, beam]
        share = max(0.0, min(-(dx * wall_x + dy * wall_y) / (wall_x * wall_x + wall_y * wall_y), 1.0))
        dx, dy = dx + share * wall_x, dy + share * wall_y
        distance = math.sqrt(dx * dx + dy * dy)
        if dx * rays[_ALONG_X, beam] + dy * rays[_ALONG_Y, beam] >= distance * cos:
            rays[_NEAREST, beam] = min(rays[_NEAREST, beam], distance)


@inlined
def _turn_rays(rays: Floats, cos: float, sin: float) -> None:
    for beam in range(rays.shape[1]):
        x, y = rays[_ALONG_X, beam], rays[_ALONG_Y, beam]
        rays[_ALONG_X, beam], rays[_ALONG_Y, beam] = x * cos - y * sin, x * sin + y * cos


_Pose = tuple[float, float, float]


@inlined
def _hit_disc(lidar: Lidar, own: tuple[_Pose, _Pose], start: _Pose, end: _Pose, radius_m: float) -> None:
    """A disc goes straight from `start` to `end` during the scan. Only the beams near its bearings are cast."""
    rays, beams = lidar.rays, len(lidar.directions)
    first_bearing, first_distance = _seen_from(own[0], start)
    last_bearing, last_distance = _seen_from(own[1], end)
    drift = (last_bearing - first_bearing + math.pi) % math.tau - math.pi
    spread = abs(drift) / 2 + math.pi / 2 * min(radius_m / min(first_distance, last_distance), 1.0)
    spread += lidar.half_beam_rad
    lowest = math.floor((first_bearing + drift / 2 - spread) % math.tau * beams / math.tau) - 1
    for turn_beam in range(lowest, lowest + math.ceil(2 * spread * beams / math.tau) + 3):
        beam = turn_beam % beams
        when = rays[_WHEN, beam]
        dx = start[0] + when * (end[0] - start[0]) - rays[_ORIGIN_X, beam]
        dy = start[1] + when * (end[1] - start[1]) - rays[_ORIGIN_Y, beam]
        along = dx * rays[_ALONG_X, beam] + dy * rays[_ALONG_Y, beam]
        across = dx * rays[_ALONG_Y, beam] - dy * rays[_ALONG_X, beam]
        if lidar.half_beam_rad:
            along, across = _from_the_nearest_ray(along, across, lidar.half_beam_rad)
        inside = radius_m * radius_m - across**2
        if along > 0 and inside > 0:
            rays[_NEAREST, beam] = min(rays[_NEAREST, beam], along - math.sqrt(inside))


@inlined
def _from_the_nearest_ray(along: float, across: float, half_beam_rad: float) -> tuple[float, float]:
    """Where a place lies from that ray of a cone which points most nearly at it, given where it lies from the axis."""
    cos, sin = math.cos(half_beam_rad), math.sin(half_beam_rad)
    beyond_the_edge = abs(across) * cos - along * sin
    if beyond_the_edge > 0:
        return along * cos + abs(across) * sin, beyond_the_edge
    return math.sqrt(along * along + across * across), 0.0


@inlined
def _seen_from(pose: _Pose, place: _Pose) -> tuple[float, float]:
    dx, dy = place[0] - pose[0], place[1] - pose[1]
    return math.atan2(dy, dx) - pose[2], math.sqrt(dx * dx + dy * dy)
