"""Colours and type."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import pygame

Colour = tuple[int, int, int]

NIGHT: Colour = (13, 18, 32)
PANEL: Colour = (22, 29, 48)
GRID: Colour = (40, 50, 76)
TEXT: Colour = (226, 232, 244)
MUTED: Colour = (134, 146, 174)
SKY: Colour = (110, 205, 255)
TO_THE_LEFT: Colour = (120, 245, 190)
TO_THE_RIGHT: Colour = (200, 150, 255)
GOLD: Colour = (255, 205, 96)
ORANGE: Colour = (255, 150, 80)
RED: Colour = (255, 96, 104)

PANEL_SIZE = 236, 396


def blend(start: Colour, end: Colour, share: float) -> Colour:
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(start, end, strict=True))
    return red, green, blue


@cache
def _font(size: int) -> pygame.font.Font:
    """DejaVu Sans comes with matplotlib, so the window looks the same everywhere."""
    pygame.font.init()
    matplotlib = find_spec("matplotlib")
    assert matplotlib
    return pygame.font.Font(Path(str(matplotlib.origin)).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", size)


@lru_cache(maxsize=256)
def _lettering(text: str, size: int, colour: Colour) -> pygame.Surface:
    return _font(size).render(text, True, colour)


def write(surface: pygame.Surface, text: str, size: int, colour: Colour, **anchor: tuple[float, float]) -> pygame.Rect:
    """`anchor` is one of a rectangle's points, such as `topleft=(8, 8)`."""
    lettering = _lettering(text, size, colour)
    return surface.blit(lettering, lettering.get_rect(**anchor))


def panel(surface: pygame.Surface, box: pygame.Rect) -> None:
    pygame.draw.rect(surface, PANEL, box, border_radius=10)
    pygame.draw.rect(surface, GRID, box, width=1, border_radius=10)


def robot_panel(surface: pygame.Surface, robot: int) -> pygame.Rect:
    """The titled panel of an inspected robot."""
    box = pygame.Rect(surface.get_width() - PANEL_SIZE[0] - 16, 16, *PANEL_SIZE)
    panel(surface, box)
    write(surface, f"Robot {robot}", 17, TEXT, topleft=(box.left + 16, box.top + 12))
    return box
