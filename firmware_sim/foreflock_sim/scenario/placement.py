"""Puts solid robots down on a floor. Lengths are in metres."""

import math

import numpy as np

from foreflock.arrays import Bools, Floats
from foreflock.errors import InputError
from foreflock_sim.scenario.room import Room

_GAP_RADII = 1.0
"""Between a robot that is put down at random and anything else."""
_CELLS_A_RADIUS = 1.5
_MOST_CELLS = 250_000


def scatter(room: Room, radius_m: float, agents: int, side_m: float | None, random: np.random.Generator) -> Floats:
    """A state at rest with any headings, over the whole floor or over a square in its middle."""
    places = random.permutation(_open_places(room, radius_m))
    if side_m:
        places = places[(np.abs(places - (room.width / 2, room.height / 2)) <= side_m / 2).all(axis=1)]
    state = np.zeros((agents, 4))
    for robot in range(agents):
        if not len(places):
            advice = "enlarge start_side_m" if side_m else "enlarge the floor"
            raise InputError(f"there is room to put down only {robot} of the {agents} robots; {advice}, or use fewer")
        state[robot, :3] = *places[0], random.uniform(-math.pi, math.pi)
        places = places[np.hypot(*(places - places[0]).T) > (2 + _GAP_RADII) * radius_m]
    return state


def around(state: Floats, placed: dict[int, tuple[float, float, float]], room: Room, radius_m: float) -> Floats:
    """The state with some robots where they really are. Any other that was in their way moves to a free place."""
    state, spacing_m = state.copy(), (2 + _GAP_RADII) * radius_m
    for robot, pose in placed.items():
        if not (0 <= pose[0] <= room.width and 0 <= pose[1] <= room.height):
            raise InputError(
                f"the tracker has robot {robot} at ({pose[0]:.2f}, {pose[1]:.2f}) m, which is off the floor of "
                f"{room.width:g} × {room.height:g}; check floor_m and tracker_corner_m"
            )
        state[robot, :3] = pose
    for robot in sorted(set(range(len(state))) - placed.keys()):
        if np.hypot(*(state[list(placed), :2] - state[robot, :2]).T).min() < spacing_m:
            places = _open_places(room, radius_m)
            gaps_m = np.min([np.hypot(*(places - other).T) for other in state[:, :2]], axis=0)
            state[robot, :2] = places[gaps_m.argmax()]
    return state


def check_placement(state: Floats, room: Room, radius_m: float, source: str) -> None:
    places = state[:, :2]
    outside = (places < 0) | (places > (room.width, room.height))
    for robot, clearance_m in enumerate(_clearances(room, places)):
        where = f"{source}: robot {robot}, at ({places[robot, 0]:g}, {places[robot, 1]:g}) m,"
        if outside[robot].any():
            raise InputError(f"{where} is off the floor, which spans (0, 0) to ({room.width:g}, {room.height:g})")
        if clearance_m < radius_m:
            raise InputError(f"{where} overlaps a wall or a post")
        for other in np.flatnonzero(np.hypot(*(places[:robot] - places[robot]).T) < 2 * radius_m):
            raise InputError(f"{where} overlaps robot {other}")


def _open_places(room: Room, radius_m: float) -> Floats:
    """A grid over the largest connected part of the floor, since walls can shut a corner off."""
    cell_m = max(radius_m / _CELLS_A_RADIUS, math.sqrt(room.width * room.height / _MOST_CELLS))
    axes = [np.arange(cell_m / 2, length, cell_m) for length in (room.width, room.height)]
    grid = np.stack(np.meshgrid(*axes), axis=-1)
    needed_m = max((1 + _GAP_RADII) * radius_m, cell_m)
    is_open = _clearances(room, grid.reshape(-1, 2)).reshape(grid.shape[:2]) >= needed_m
    return np.asarray(grid[_largest_region(is_open) if room.walls and is_open.any() else is_open])


def _largest_region(is_open: Bools) -> Bools:
    from scipy.ndimage import label

    regions, _ = label(is_open)
    return np.asarray(regions == np.bincount(regions[is_open]).argmax())


def _clearances(room: Room, places: Floats) -> Floats:
    """From each of `[N, 2]` places to the nearest wall or post."""
    nearest = np.full(len(places), np.inf)
    for wall in room.all_walls():
        offsets, along = places - wall[:2], wall[2:] - wall[:2]
        shares = np.clip(offsets @ along / (along @ along), 0, 1)
        nearest = np.minimum(nearest, np.hypot(*(offsets - shares[:, None] * along).T))
    for x, y, radius_m in room.obstacles:
        nearest = np.minimum(nearest, np.hypot(*(places - (x, y)).T) - radius_m)
    return nearest
