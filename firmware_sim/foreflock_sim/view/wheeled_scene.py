"""The picture of a floor: bodies to scale, their contacts, and any intruder."""

from collections import deque

import numpy as np
import pygame

from foreflock.arrays import Floats
from foreflock.model.profile import RobotProfile
from foreflock_sim.scenario.room import Room
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view import flock, theme
from foreflock_sim.view.guard_inspector import GuardInspection
from foreflock_sim.view.scene import TRAIL_POINTS, Scene
from foreflock_sim.view.theme import Colour
from foreflock_sim.world.frame import Frame

_TRAIL_RADII = 50
"""A trail is this long at top speed."""
_CONTACT_SHOWN_S = 2.0
_MOST_CONTACT_MARKS = 200
_NOSE = np.array([0.85, -0.35 + 0.55j, -0.35 - 0.55j])


class WheeledScene(Scene):
    def __init__(self, scenario: Scenario, profile: RobotProfile) -> None:
        super().__init__(scenario)
        self._profile = profile
        self._step_s = scenario.body.step_s
        self._room = _in_radii(scenario.floor, profile.radius_m)
        trail_s = _TRAIL_RADII * profile.radius_m / profile.max_speed_m_s
        self._steps_a_trail_point = max(1, round(trail_s / TRAIL_POINTS / self._step_s))
        self._forget()

    def _forget(self) -> None:
        self._trail: deque[Floats] = deque(maxlen=self.frames.maxlen)
        self._trail_step = -self._steps_a_trail_point
        self._touched_at_s = np.full(self.scenario.agents, -np.inf)
        self._contact_marks: deque[Floats] = deque(maxlen=_MOST_CONTACT_MARKS)
        self._answered: dict[int, Frame] = {}
        """The latest frame in which each robot answered a scan."""

    def add(self, frame: Frame) -> None:
        assert frame.solids
        before = self.frames[-1] if self.frames else None
        if before and frame.step < before.step:
            self._forget()
        elif before and before.solids:
            touched = (frame.solids.contacts > before.solids.contacts).any(axis=1)
            self._touched_at_s[touched] = frame.step * self._step_s
            self._contact_marks.extend(frame.state[touched, :2] / self._profile.radius_m)
        if frame.step - self._trail_step >= self._steps_a_trail_point:
            self._trail_step = frame.step
            self._trail.append(frame.state[:, :2] / self._profile.radius_m)
        self._answered |= dict.fromkeys(frame.rings.keys() & frame.orders.guards.keys(), frame)
        super().add(frame)

    def _draw_world(self, surface: pygame.Surface, frame: Frame, poses: Floats) -> None:
        assert frame.solids
        radius_m = self._profile.radius_m
        self.poses = poses / (radius_m, radius_m, 1)
        self._frame_room(self._room)
        touching = (frame.step * self._step_s - self._touched_at_s < _CONTACT_SHOWN_S) | (frame.solids.clearance_m < 0)
        colours = flock.robot_colours(poses[:, 2], touching)
        for robot in np.flatnonzero(frame.solids.stalled & ~touching):
            colours[robot] = theme.MUTED
        flock.draw_ground(surface, self.camera)
        flock.draw_room(surface, self.camera, self._room)
        if self.trails:
            flock.draw_trails(surface, self.camera, [*self._trail, self.poses[:, :2]], colours)
        for mark in self._contact_marks:
            flock.cross(surface, *self.camera.to_screen(mark))
        for intruder in frame.solids.intruders / radius_m:
            flock.disc(surface, self.camera.to_screen(intruder[:2]), intruder[2] * self.camera.scale, theme.ORANGE)
        if self.selected is not None:
            colours[self.selected] = theme.RED if touching[self.selected] else theme.GOLD
        self._draw_bodies(surface, colours)
        if self.selected in self._answered:
            inspection = GuardInspection(self._profile, self._answered[self.selected], self.selected)
            inspection.draw_on_floor(surface, self.camera, self.poses[self.selected])
            inspection.draw_panel(surface, frame)

    def _draw_bodies(self, surface: pygame.Surface, colours: list[Colour]) -> None:
        centres, radius_px = self.camera.to_screen(self.poses[:, :2]), self.camera.scale
        for centre, heading, colour in zip(centres, self.poses[:, 2], colours, strict=True):
            flock.disc(surface, centre, radius_px, colour)
            nose = _NOSE * radius_px * np.exp(-1j * heading)
            flock.fill(
                surface, (centre.round() + np.column_stack([nose.real, nose.imag])).round().tolist(), theme.NIGHT
            )


def _in_radii(room: Room, radius_m: float) -> Room:
    return Room.model_construct(**{name: (np.array(metres) / radius_m).tolist() for name, metres in room})
