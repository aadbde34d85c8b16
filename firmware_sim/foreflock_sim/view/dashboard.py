"""The figures, notices and key hints drawn over the flock."""

from collections import deque
from time import monotonic

import numpy as np
import pygame

from foreflock_sim.arena.controls import Controls
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view import theme
from foreflock_sim.view.theme import write
from foreflock_sim.world.frame import Frame
from foreflock_sim.world.measures import MEASURES

_RATE_WINDOW_S = 2.0
_HINTS = "Space pause    N step    [ ] speed    wheel zoom    drag pan    click inspect    E stop    H all keys"
KEYS = {
    "Space": "pause or resume",
    "N": "one step",
    "E": "emergency stop",
    "G": "go on after an emergency stop",
    "[  ]": "slower, faster",
    "+  −  wheel": "zoom",
    "arrows  drag": "pan",
    "click": "inspect a robot",
    "F": "follow the flock, or stand still",
    "0": "reset the view",
    "T": "trails",
    "S": "save a PNG",
    "R": "play a recording again",
    "Q  Esc": "close",
}


class Dashboard:
    def __init__(self, scenario: Scenario) -> None:
        self._profile = scenario.profile
        self._step_s = scenario.body.step_s
        self._history: deque[tuple[float, float]] = deque(maxlen=180)
        self._arrivals: deque[tuple[float, int]] = deque()

    def add(self, frame: Frame) -> None:
        measures = dict(zip(MEASURES, frame.measures, strict=True))
        second = min(frame.mean_speed() / self._profile.max_speed_m_s, 1) if self._profile else measures["opacity"]
        self._history.append((measures["order"], second))
        if self._arrivals and frame.step < self._arrivals[-1][1]:
            self._arrivals.clear()
        self._arrivals.append((monotonic(), frame.step))
        while len(self._arrivals) > 2 and monotonic() - self._arrivals[0][0] > _RATE_WINDOW_S:
            self._arrivals.popleft()

    def draw(self, surface: pygame.Surface, frame: Frame, controls: Controls | None) -> None:
        """With no `controls`, the picture is for a file, where a rate means nothing."""
        rows = self._last_rows(frame, controls)
        box = pygame.Rect(16, 16, 212, 152 + 26 * len(rows))
        theme.panel(surface, box)
        left, right = box.left + 16, box.right - 16
        agents = len(frame.state)
        write(surface, f"{agents:,} robot{'s' * (agents > 1)}", 16, theme.TEXT, topleft=(left, box.top + 12))
        when = f"{frame.step * self._step_s:,.1f} s" if self._profile else f"step {frame.step:,}"
        write(surface, when, 12, theme.MUTED, topright=(right, box.top + 16))
        charts = {"order": theme.SKY, "pace" if self._profile else "opacity": theme.TO_THE_LEFT}
        for row, (name, colour) in enumerate(charts.items()):
            top = box.top + 44 + 52 * row
            values = np.array(self._history)[:, row]
            write(surface, name, 13, theme.MUTED, topleft=(left, top))
            write(surface, f"{values[-1]:.3f}", 13, colour, topright=(right, top))
            pygame.draw.line(surface, theme.GRID, (left, top + 42), (right, top + 42))
            if len(values) > 1:
                points = np.column_stack([right - np.arange(len(values))[::-1], top + 42 - 22 * values])
                pygame.draw.aalines(surface, colour, False, points.tolist())
        for row, (name, value, colour) in enumerate(rows):
            write(surface, name, 13, theme.MUTED, topleft=(left, box.top + 150 + 26 * row))
            write(surface, value, 13, colour, topright=(right, box.top + 150 + 26 * row))

    def _last_rows(self, frame: Frame, controls: Controls | None) -> list[tuple[str, str, theme.Colour]]:
        rows = []
        if frame.solids:
            contacts = sum(frame.solids.contact_counts())
            rows.append(("contacts", f"{contacts:,}", theme.RED if contacts else theme.TEXT))
        if controls:
            rows.append(("steps/s", self._rate(controls), theme.TEXT))
        return rows

    def _rate(self, controls: Controls) -> str:
        limit = f" (≤ {controls.pace:.3g})" if controls.pace else ""
        if controls.paused:
            return f"paused{limit}"
        (since, first), (latest, last) = self._arrivals[0], self._arrivals[-1]
        elapsed = (latest if monotonic() - latest < _RATE_WINDOW_S else monotonic()) - since
        return f"{(last - first) / elapsed if elapsed > 0.05 else 0:.0f}{limit}"


def draw_notice(surface: pygame.Surface, notice: str) -> None:
    write(surface, notice, 16, theme.TEXT, midbottom=(surface.get_width() / 2, surface.get_height() - 44))


def draw_emergency_stop(surface: pygame.Surface) -> None:
    pygame.draw.rect(surface, theme.RED, surface.get_rect(), width=5)
    write(surface, "Emergency stop. G releases it.", 22, theme.RED, midtop=(surface.get_width() / 2, 22))


def draw_keys(surface: pygame.Surface, all_of_them: bool) -> None:
    width, height = surface.get_size()
    write(surface, _HINTS, 12, theme.MUTED, midbottom=(width / 2, height - 12))
    if all_of_them:
        box = pygame.Rect(0, 0, 420, 26 * len(KEYS) + 28)
        box.center = width // 2, height // 2
        theme.panel(surface, box)
        for row, (key, meaning) in enumerate(KEYS.items()):
            write(surface, key, 14, theme.GOLD, topright=(box.left + 130, box.top + 18 + 26 * row))
            write(surface, meaning, 14, theme.TEXT, topleft=(box.left + 150, box.top + 18 + 26 * row))
