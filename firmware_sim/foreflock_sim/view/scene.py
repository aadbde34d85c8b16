"""Everything in the picture, drawn from the latest frames onto any surface. Each world has its own kind."""

from collections import deque

import numpy as np
import pygame

from foreflock.arrays import Floats
from foreflock_sim.arena.controls import Controls
from foreflock_sim.scenario.room import Room
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view.camera import Camera
from foreflock_sim.view.dashboard import Dashboard
from foreflock_sim.view.theme import PANEL_SIZE
from foreflock_sim.world.frame import Frame

TRAIL_POINTS = 12
_TRAIL_SEGMENTS = 3000
_CLICK_PX = 18
_PANEL_PX = PANEL_SIZE[0] + 16


class Scene:
    """It is drawn in radii, whatever the units of its world."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.camera = Camera()
        self.selected: int | None = None
        self.may_select = True
        """If not, no room is kept for a robot's panel."""
        self.trails = True
        self.frames: deque[Frame] = deque(maxlen=max(2, min(TRAIL_POINTS, _TRAIL_SEGMENTS // scenario.agents)))
        self.poses: Floats = np.zeros((0, 3))
        """Where the robots were last drawn."""
        self._dashboard = Dashboard(scenario)

    def add(self, frame: Frame) -> None:
        if self.frames and frame.step < self.frames[-1].step:
            self.frames.clear()
        self.frames.append(frame)
        self._dashboard.add(frame)

    def select_at(self, pixel: tuple[int, int]) -> None:
        if len(self.poses):
            distances = np.hypot(*(self.camera.to_screen(self.poses[:, :2]) - pixel).T)
            near_enough = distances.min() < max(_CLICK_PX, 2 * self.camera.scale)
            self.selected = int(distances.argmin()) if near_enough else None

    def draw(self, surface: pygame.Surface, progress: float = 1.0, controls: Controls | None = None) -> None:
        """Draw the robots at `progress` of their way from the frame before the latest to the latest."""
        frame, before = self.frames[-1], self.frames[max(-2, -len(self.frames))]
        self.camera.size = np.array(surface.get_size(), float)
        self._draw_world(surface, frame, (before.state + (frame.state - before.state) * progress)[:, :3])
        self._dashboard.draw(surface, frame, controls)

    def _draw_world(self, surface: pygame.Surface, frame: Frame, poses: Floats) -> None:
        """Set `poses`, aim the camera, and draw."""
        raise NotImplementedError

    def _frame_room(self, room: Room) -> None:
        corners = np.array([[0, 0], [room.width, room.height]])
        sides_px = _PANEL_PX, _PANEL_PX if self.may_select else 0
        self.camera.follow(corners, np.ones(2, bool), margin=room.height / 12, sides_px=sides_px)
