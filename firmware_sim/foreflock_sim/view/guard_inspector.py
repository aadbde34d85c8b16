"""What one wheeled robot last saw, what its policy wanted, and what its guard made of that."""

import numpy as np
import pygame

from foreflock.arrays import Array, Floats
from foreflock.control.guard import GuardAction
from foreflock.model.moves import MOVES, STOP
from foreflock.model.profile import RobotProfile
from foreflock_sim.view import flock, theme
from foreflock_sim.view.camera import Camera
from foreflock_sim.view.inspector import draw_belief
from foreflock_sim.view.placed_scan import PlacedScan
from foreflock_sim.view.theme import Colour, write
from foreflock_sim.world.frame import Frame

_DEEDS = {
    GuardAction.PASSED: "changed nothing",
    GuardAction.SLOWED: "slowed it down",
    GuardAction.ESCAPING: "turns it out of a deadlock",
    GuardAction.BLIND_AHEAD: "stopped it: blind ahead",
    GuardAction.NO_RETURNS: "stopped it: no returns",
    GuardAction.STALE_SCAN: "stopped it: a stale scan",
    GuardAction.HALTED: "stopped it, as told",
    GuardAction.MIRRORED: "stopped it: mirrored scans",
    GuardAction.POSE_LOST: "stopped it: its pose is lost",
}
_PATH_RADII = 25
"""Paths are drawn for as long as this takes at top speed."""
_CLOSE_UP_PX = 84
_BAR_PX = 120


class GuardInspection:
    def __init__(self, profile: RobotProfile, frame: Frame, robot: int, scan: PlacedScan) -> None:
        """`frame` is the one in which the robot answered the scan."""
        self._profile = profile
        self._robot = robot
        orders = frame.orders
        self._scan_pose = scan.pose / (profile.radius_m, profile.radius_m, 1)
        self._move = int(orders.moves[robot])
        self._belief = orders.beliefs.get(robot)
        *self._wanted, action = orders.guards[robot].tolist()
        self._deed = _DEEDS.get(action, "did something unknown")
        self._colour = theme.TO_THE_LEFT if action == GuardAction.PASSED else theme.ORANGE
        self._given = [float(orders.linear_m_s[robot]), float(orders.angular_rad_s[robot])]
        self._returns_m = scan.returns_m

    def draw_on_floor(self, surface: pygame.Surface, camera: Camera, pose: Floats) -> None:
        radius_m = self._profile.radius_m
        for x, y in self._on_screen(camera, self._scan_pose, self._returns_m):
            surface.fill(theme.GOLD, (x - 1, y - 1, 2, 2))
        if self._belief is not None:
            draw_belief(surface, camera, self._scan_pose, self._belief / (radius_m, radius_m, 1))
        for speeds, colour in [(self._wanted, theme.MUTED), (self._given, self._colour)]:
            pygame.draw.aalines(surface, colour, False, self._on_screen(camera, pose, self._path_m(*speeds)))

    def _on_screen(self, camera: Camera, pose: Floats, places_m: Array) -> list[list[float]]:
        places = pose[0] + 1j * pose[1] + places_m / self._profile.radius_m * np.exp(1j * pose[2])
        pixels: list[list[float]] = camera.to_screen(np.column_stack([places.real, places.imag])).tolist()
        return pixels

    def _path_m(self, linear_m_s: float, angular_rad_s: float) -> Array:
        times_s, slice_s = np.linspace(
            0, _PATH_RADII * self._profile.radius_m / self._profile.max_speed_m_s, 20, retstep=True
        )
        return np.append(0, np.cumsum(linear_m_s * slice_s * np.exp(1j * angular_rad_s * times_s)))

    def draw_panel(self, surface: pygame.Surface, latest: Frame) -> None:
        assert latest.solids
        box, profile = theme.robot_panel(surface, self._robot), self._profile
        move = "stop" if self._move == STOP else MOVES[self._move]
        write(surface, f"chose {move}", 12, theme.MUTED, topright=(box.right - 16, box.top + 17))
        self._draw_close_up(surface, np.array([box.centerx, box.top + 130.0]))
        left = box.left + 16
        write(surface, f"Guard {self._deed}", 13, self._colour, topleft=(left, box.top + 228))
        for row, (name, speeds, colour) in enumerate(
            [("wanted", self._wanted, theme.MUTED), ("given", self._given, self._colour)]
        ):
            y = box.top + 266 + 42 * row
            write(surface, name, 13, theme.TEXT, midleft=(left, y))
            length = max(2, _BAR_PX * min(speeds[0] / profile.max_speed_m_s, 1))
            pygame.draw.rect(surface, colour, (left + 62, y - 5, length, 10), border_radius=3)
            write(surface, f"{speeds[0]:.2f} m/s   {speeds[1]:+.2f} rad/s", 12, theme.MUTED, topleft=(left + 62, y + 9))
        gap_m, contacts = max(latest.solids.clearance_m[self._robot], 0), latest.solids.contacts[self._robot].sum()
        write(surface, f"clearance {gap_m:.2f} m", 13, theme.TEXT, bottomleft=(left, box.bottom - 16))
        colour = theme.RED if contacts else theme.MUTED
        write(
            surface,
            f"{contacts} contact{'s' * int(contacts != 1)}",
            13,
            colour,
            bottomright=(box.right - 16, box.bottom - 16),
        )

    def _draw_close_up(self, surface: pygame.Surface, centre: Floats) -> None:
        """The returns that are near enough to slow it at top speed, with its nose upwards."""
        braking = self._profile.braking
        reach_m = braking.sight_for(self._profile.max_speed_m_s)
        px_a_metre = _CLOSE_UP_PX / reach_m
        rings: list[tuple[float, Colour]] = [(reach_m, theme.GRID), (braking.keep_out_m, theme.MUTED)]
        for radius_m, colour in rings:
            flock.circle(surface, centre, radius_m * px_a_metre, colour)
        flock.disc(surface, centre, self._profile.radius_m * px_a_metre, theme.GOLD)
        for place in (self._returns_m[np.abs(self._returns_m) < reach_m] * px_a_metre).tolist():
            surface.fill(theme.GOLD, (centre[0] - place.imag - 1, centre[1] - place.real - 1, 2, 2))
        write(surface, f"{reach_m:.2g} m", 11, theme.MUTED, topleft=(centre[0] + 62, centre[1] + 66))


def draw_silent_panel(surface: pygame.Surface, robot: int) -> None:
    box = theme.robot_panel(surface, robot)
    write(surface, "It has answered no scan lately.", 13, theme.MUTED, center=box.center)
