"""Everything in the picture, drawn from the latest frames onto any surface."""

from collections import deque

import numpy as np
import pygame

from foreflock.arrays import Floats
from foreflock.model.state import CONTACT
from foreflock_sim.arena.controls import Controls
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view import flock
from foreflock_sim.view.camera import Camera
from foreflock_sim.view.dashboard import Dashboard
from foreflock_sim.view.inspector import PANEL_SIZE, Inspection
from foreflock_sim.world.frame import Frame
from foreflock_sim.world.measures import FlockMeter

_TRAIL_STEPS = 12
_TRAIL_SEGMENTS = 3000
_CLICK_PX = 18
_PANEL_PX = PANEL_SIZE[0] + 16


class Scene:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._all_settings = scenario.robot_settings()
        self.camera = Camera()
        self._dashboard = Dashboard()
        self.selected: int | None = None
        self.trails = True
        self.frames: deque[Frame] = deque(maxlen=max(2, min(_TRAIL_STEPS, _TRAIL_SEGMENTS // scenario.agents)))
        self.poses: Floats = np.zeros((0, 3))
        """Where the robots were last drawn."""
        self._meter = FlockMeter(scenario.agents, scenario.v0)
        self._measured: Frame | None = None
        self._inspection: Inspection | None = None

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
        frame = self.frames[-1]
        before = self.frames[max(-2, -len(self.frames))]
        self.poses = (before.state + (frame.state - before.state) * progress)[:, :3]
        self._aim_camera(surface, frame)
        colours = flock.robot_colours(self.poses[:, 2], self._meter.nearest < CONTACT)
        inspection = self._inspect(frame)
        flock.draw_ground(surface, self.camera)
        if self.scenario.room:
            flock.draw_room(surface, self.camera, self.scenario.room)
        if self.trails:
            history = [each.state[:, :2] for each in self.frames]
            history[-1] = self.poses[:, :2]
            flock.draw_trails(surface, self.camera, history, colours)
        if inspection:
            inspection.draw_futures(surface, self.camera, self.poses[inspection.robot])
        flock.draw_robots(surface, self.camera, self.poses, colours)
        if inspection:
            inspection.draw_robot(surface, self.camera, self.poses[inspection.robot])
            inspection.draw_panel(surface)
        self._dashboard.draw(surface, frame, controls)

    def _aim_camera(self, surface: pygame.Surface, frame: Frame) -> None:
        """Follow the largest group, or the selected robot's."""
        if self._measured is not frame:
            self._measured = frame
            self._meter.measure(frame.state, frame.state, frame.retinas)
        groups = self._meter.groups
        followed = np.bincount(groups).argmax() if self.selected is None else groups[self.selected]
        self.camera.size = np.array(surface.get_size(), float)
        if room := self.scenario.room:
            corners = np.array([[0, 0], [room.width, room.height]])
            self.camera.follow(corners, np.ones(2, bool), margin=room.height / 12, sides_px=_PANEL_PX)
            return
        self.camera.follow(self.poses[:, :2], groups == followed, margin=max(2.5 * self.scenario.v0, 12))

    def _inspect(self, frame: Frame) -> Inspection | None:
        if self.selected is None:
            return None
        if not self._inspection or self._inspection.frame is not frame or self._inspection.robot != self.selected:
            self._inspection = Inspection(self.scenario, self._all_settings[self.selected], frame, self.selected)
        return self._inspection
