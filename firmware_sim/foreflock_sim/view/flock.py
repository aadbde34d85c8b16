"""Draws the plane and the robots on it."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pygame
from pygame import gfxdraw

from foreflock.arrays import Bools, Floats
from foreflock_sim.scenario.room import Room
from foreflock_sim.view import theme
from foreflock_sim.view.camera import Camera
from foreflock_sim.view.theme import Colour

_WEDGE = np.array([1.9, -1.1 + 1.0j, -0.55, -1.1 - 1.0j])
_SMALLEST_RADIUS_PX = 3.0
_FULL_TINT_RAD = 0.5


def draw_ground(surface: pygame.Surface, camera: Camera) -> None:
    """Marks fixed to the plane, which show that the flock moves."""
    surface.fill(theme.NIGHT)
    spacing = 10 * 2.0 ** math.ceil(math.log2(9 / camera.scale))
    left, top = camera.to_screen(np.floor(camera.to_world((0, 0)) / spacing) * spacing)
    width, height = surface.get_size()
    for x in np.arange(left, width, spacing * camera.scale).tolist():
        for y in np.arange(top, height, spacing * camera.scale).tolist():
            surface.fill(theme.GRID, (x - 1, y - 1, 2, 2))


def draw_room(surface: pygame.Surface, camera: Camera, room: Room) -> None:
    for start, end in camera.to_screen(room.all_walls().reshape(-1, 2, 2)).tolist():
        pygame.draw.line(surface, theme.MUTED, start, end, 2)
    for x, y, radius in room.obstacles:
        centre = camera.to_screen(np.array([x, y]))
        pygame.draw.circle(surface, theme.GRID, centre.tolist(), min(radius * camera.scale, 16_000))
        circle(surface, centre, radius * camera.scale, theme.MUTED)


def robot_colours(headings: Floats, in_trouble: Bools) -> list[Colour]:
    """Blue along the flock's heading, green to its left and violet to its right."""
    directions = np.exp(1j * headings)
    tints = np.clip(np.angle(directions * np.conj(directions.sum())) / _FULL_TINT_RAD, -1, 1).tolist()
    colours = [
        theme.blend(theme.SKY, theme.TO_THE_LEFT if tint > 0 else theme.TO_THE_RIGHT, abs(tint)) for tint in tints
    ]
    return [theme.RED if trouble else colour for colour, trouble in zip(colours, in_trouble, strict=True)]


def draw_trails(surface: pygame.Surface, camera: Camera, history: Sequence[Floats], colours: Sequence[Colour]) -> None:
    """`history` holds `[N, 2]` places, oldest first."""
    shades = np.array(colours) - theme.NIGHT
    for age, (starts, ends) in enumerate(pairwise(camera.to_screen(places).tolist() for places in history), 1):
        faded = (theme.NIGHT + shades * 0.42 * (age / len(history)) ** 2).astype(int).tolist()
        for start, end, colour in zip(starts, ends, faded, strict=True):
            pygame.draw.aaline(surface, colour, start, end)


def draw_robots(surface: pygame.Surface, camera: Camera, poses: Floats, colours: Sequence[Colour]) -> None:
    radius = max(camera.scale, _SMALLEST_RADIUS_PX)
    corners = _WEDGE * radius * np.exp(-1j * poses[:, 2:3])
    outlines = camera.to_screen(poses[:, :2])[:, None] + np.stack([corners.real, corners.imag], axis=2)
    for outline, colour in zip(outlines.round().tolist(), colours, strict=True):
        fill(surface, outline, colour)


def fill(surface: pygame.Surface, outline: Sequence[Sequence[float]], colour: Colour) -> None:
    """A polygon with smooth edges."""
    gfxdraw.filled_polygon(surface, outline, colour)
    gfxdraw.aapolygon(surface, outline, colour)


def circle(surface: pygame.Surface, centre: Floats, radius_px: float, colour: Colour) -> None:
    gfxdraw.aacircle(surface, round(centre[0]), round(centre[1]), min(round(radius_px), 16_000), colour)


def disc(surface: pygame.Surface, centre: Floats, radius_px: float, colour: Colour) -> None:
    gfxdraw.filled_circle(surface, round(centre[0]), round(centre[1]), min(round(radius_px), 16_000), colour)
    circle(surface, centre, radius_px, colour)


def cross(surface: pygame.Surface, x: float, y: float) -> None:
    pygame.draw.line(surface, theme.RED, (x - 3, y - 3), (x + 3, y + 3))
    pygame.draw.line(surface, theme.RED, (x - 3, y + 3), (x + 3, y - 3))
