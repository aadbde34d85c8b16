"""The picture of a floor: bodies to scale, their contacts, and any intruder."""

from collections import deque

import numpy as np
import pygame

from foreflock.arrays import Floats
from foreflock.model.profile import RobotProfile
from foreflock.perception.returns import beam_ages
from foreflock_sim.scenario.room import Room
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.scenario.wheels import steps_a_scan
from foreflock_sim.view import flock, theme
from foreflock_sim.view.guard_inspector import GuardInspection, draw_silent_panel
from foreflock_sim.view.placed_scan import place_scan
from foreflock_sim.view.scene import TRAIL_POINTS, Scene
from foreflock_sim.view.theme import Colour
from foreflock_sim.world.frame import Frame

_TRAIL_RADII = 50
"""A trail is this long at top speed."""
_CONTACT_SHOWN_S = 2.0
_MOST_CONTACT_MARKS = 200
_NOSE = np.array([0.95, -0.4 + 0.38j, -0.4 - 0.38j])
_NOSE_SHADE = 0.75
_SCANS_KEPT = 6
"""A robot that has answered none of so many is shown as silent."""


class WheeledScene(Scene):
    def __init__(self, scenario: Scenario, profile: RobotProfile) -> None:
        super().__init__(scenario)
        self._profile = profile
        self._step_s = scenario.body.step_s
        self._sweeps = scenario.wheeled_settings().sweeps
        self._room = _in_radii(scenario.floor, profile.radius_m)
        trail_s = _TRAIL_RADII * profile.radius_m / profile.max_speed_m_s
        self._steps_a_trail_point = max(1, round(trail_s / TRAIL_POINTS / self._step_s))
        self._forget()

    def _forget(self) -> None:
        self._trail: deque[Floats] = deque(maxlen=self.frames.maxlen)
        self._trail_step = -self._steps_a_trail_point
        self._touched_at_s = np.full(self.scenario.agents, -np.inf)
        self._contact_marks: deque[Floats] = deque(maxlen=_MOST_CONTACT_MARKS)
        self._recent: deque[Frame] = deque(maxlen=_SCANS_KEPT * steps_a_scan(self._profile) + 1)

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
        self._recent.append(frame)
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
        inspection = None if self.selected is None else self._inspect(self.selected)
        if inspection:
            inspection.draw_on_floor(surface, self.camera, self.poses[self.selected])
        self._draw_bodies(surface, colours)
        if inspection:
            inspection.draw_panel(surface, frame)
        elif self.selected is not None:
            draw_silent_panel(surface, self.selected)

    def _inspect(self, robot: int) -> GuardInspection | None:
        """Its latest answer to a scan, if that is recent."""
        for frame in reversed(self._recent):
            if robot in frame.rings and robot in frame.orders.guards:
                ages_s = beam_ages(self._profile.beams, self._profile.scan_s, self._sweeps[robot])
                scan = place_scan(frame, robot, ages_s, self._recent, self._step_s)
                return GuardInspection(self._profile, frame, robot, scan)
        return None

    def _draw_bodies(self, surface: pygame.Surface, colours: list[Colour]) -> None:
        centres, radius_px = self.camera.to_screen(self.poses[:, :2]), self.camera.scale
        for centre, heading, colour in zip(centres, self.poses[:, 2], colours, strict=True):
            flock.disc(surface, centre, radius_px, colour)
            corners = _NOSE * radius_px * np.exp(-1j * heading)
            nose = centre.round() + np.column_stack([corners.real, corners.imag])
            flock.fill(surface, nose.round().tolist(), theme.blend(colour, theme.NIGHT, _NOSE_SHADE))


def _in_radii(room: Room, radius_m: float) -> Room:
    return Room.model_construct(**{name: (np.array(metres) / radius_m).tolist() for name, metres in room})
