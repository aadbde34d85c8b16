"""A simulated ring of ranges, with occlusion, a maximum range, noise and dropouts."""

import math
from functools import cache

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import compiling, inlined, kernel
from foreflock.jit.keyed import keyed, scrambled
from foreflock.model.state import middle_bearings
from foreflock_sim.scenario.parts import RingSettings

_RING_STREAM = np.uint64(1)
_NEAREST = 0.01


def cast_ring(ring: RingSettings, state: Floats, room: Floats, key: tuple[int, int, int], noise: float) -> Array:
    """float32 `[beams]`, in radii, with 0 for no return. `key` is the seed, the step and the robot."""
    ranges = np.empty(ring.beams, np.float32)
    _cast(state, room, _directions(ring.beams), key, ring.max_range, noise, ring.dropouts, ranges)
    return ranges


@cache
def _directions(beams: int) -> Floats:
    bearings = middle_bearings(beams)
    directions = np.column_stack([np.cos(bearings), np.sin(bearings)])
    with compiling("ring"):
        _cast(np.zeros((1, 4)), np.zeros((0, 3)), directions, (0, 0, 0), 1.0, 0.0, 0.0, np.empty(beams, np.float32))
    return directions


@kernel
def _cast(
    state: Floats,
    room: Floats,
    directions: Floats,
    key: tuple[int, int, int],
    reach: float,
    noise: float,
    dropouts: float,
    ranges: Array,
) -> None:
    pose = state[key[2]]
    ranges[:] = np.inf
    if len(room):
        _hit_fence(pose, room[0, 0], room[0, 1], directions, ranges)
    for obstacle in room[1:]:
        _hit_disc(pose, obstacle[0], obstacle[1], obstacle[2], directions, ranges)
    for other in range(len(state)):
        if other != key[2]:
            _hit_disc(pose, state[other, 0], state[other, 1], 1.0, directions, ranges)
    chance = keyed(*key) ^ _RING_STREAM
    for beam in range(len(ranges)):
        chance = scrambled(chance)
        if ranges[beam] > reach or _uniform(chance) < dropouts:
            ranges[beam] = 0
            continue
        chance = scrambled(chance)
        angle = math.tau * np.uint32(chance) / 2**32
        normal = math.sqrt(-2 * math.log(1 - _uniform(chance))) * math.cos(angle)
        ranges[beam] = max(ranges[beam] + noise * normal, _NEAREST)


@inlined
def _uniform(chance: np.uint64) -> float:
    return float(chance >> np.uint64(32)) / 2**32


@inlined
def _hit_disc(pose: Floats, x: float, y: float, radius: float, directions: Floats, ranges: Array) -> None:
    """A disc that covers the ring's own centre cannot be seen."""
    dx = x - pose[0]
    dy = y - pose[1]
    beams = len(ranges)
    distance = math.sqrt(dx * dx + dy * dy)
    if distance <= radius:
        return
    bearing = math.atan2(dy, dx) - pose[2]
    half_angle = math.asin(radius / distance)
    ahead = distance * math.cos(bearing)
    aside = distance * math.sin(bearing)
    first = math.ceil((bearing - half_angle) * beams / math.tau - 0.5)
    for turn_beam in range(first, math.floor((bearing + half_angle) * beams / math.tau - 0.5) + 1):
        beam = turn_beam % beams
        along = ahead * directions[beam, 0] + aside * directions[beam, 1]
        ranges[beam] = min(ranges[beam], along - math.sqrt(max(radius**2 - distance**2 + along**2, 0.0)))


@inlined
def _hit_fence(pose: Floats, width: float, height: float, directions: Floats, ranges: Array) -> None:
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    for beam in range(len(ranges)):
        dx = directions[beam, 0] * cos - directions[beam, 1] * sin
        dy = directions[beam, 0] * sin + directions[beam, 1] * cos
        left = -pose[0] / dx
        right = (width - pose[0]) / dx
        bottom = -pose[1] / dy
        top = (height - pose[1]) / dy
        enters = max(min(left, right), min(bottom, top))
        leaves = min(max(left, right), max(bottom, top))
        if enters <= leaves and leaves > 0:
            ranges[beam] = enters if enters > 0 else leaves
