"""The picture of the paper's world."""

import numpy as np
import pygame

from foreflock.arrays import Floats
from foreflock.model.state import CONTACT
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view import flock
from foreflock_sim.view.inspector import Inspection
from foreflock_sim.view.scene import Scene
from foreflock_sim.world.frame import Frame
from foreflock_sim.world.measures import LINK_STEPS, FlockMeter


class PaperScene(Scene):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._all_settings = scenario.robot_settings()
        self._meter = FlockMeter(scenario.agents, LINK_STEPS * scenario.v0)
        self._measured: Frame | None = None
        self._inspection: Inspection | None = None

    def _draw_world(self, surface: pygame.Surface, frame: Frame, poses: Floats) -> None:
        self.poses = poses
        self._aim_camera(frame)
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

    def _aim_camera(self, frame: Frame) -> None:
        """Follow the largest group, or the selected robot's."""
        if self._measured is not frame:
            self._measured = frame
            self._meter.measure(frame.state, frame.state, frame.retinas)
        groups = self._meter.groups
        followed = np.bincount(groups).argmax() if self.selected is None else groups[self.selected]
        if self.scenario.room:
            self._frame_room(self.scenario.room)
        else:
            self.camera.follow(self.poses[:, :2], groups == followed, margin=max(2.5 * self.scenario.v0, 12))

    def _inspect(self, frame: Frame) -> Inspection | None:
        if self.selected is None:
            return None
        if not self._inspection or self._inspection.frame is not frame or self._inspection.robot != self.selected:
            self._inspection = Inspection(self.scenario, self._all_settings[self.selected], frame, self.selected)
        return self._inspection
