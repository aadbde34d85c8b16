"""The window's loop: take frames, obey keys and clicks, draw."""

import os
import sys
from contextlib import closing
from itertools import count
from pathlib import Path
from time import monotonic

import pygame

from foreflock.errors import RunError
from foreflock_sim.view import theme
from foreflock_sim.view.dashboard import draw_emergency_stop, draw_keys, draw_notice
from foreflock_sim.view.scene import Scene
from foreflock_sim.view.scenes import make_scene
from foreflock_sim.view.sources import Playback, Source

SIZE = 1280, 760
_FRAMES_A_SECOND = 60
_ZOOM_STEP = 1.2
_PAN_STEP_PX = 40
_DRAG_PX = 4
_ACTIONS = {"n": "step", ".": "step", "]": "faster", "[": "slower"}
_ZOOMS = {"+": _ZOOM_STEP, "=": _ZOOM_STEP, "-": 1 / _ZOOM_STEP}
_PANS = {pygame.K_LEFT: (1, 0), pygame.K_RIGHT: (-1, 0), pygame.K_UP: (0, 1), pygame.K_DOWN: (0, -1)}


class Window:
    def __init__(self) -> None:
        # On Linux, SDL's own search for a display prints errors of its own.
        if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"))):
            raise RunError("there is no display")
        try:
            pygame.display.init()
            if pygame.display.get_driver() in ("offscreen", "dummy") and not os.environ.get("SDL_VIDEODRIVER"):
                raise RunError("there is no display")
            pygame.display.set_caption("Foreflock")
            self._surface = pygame.display.set_mode(SIZE, pygame.RESIZABLE)
        except pygame.error as error:
            raise RunError(f"there is no display ({error})") from None
        self._scene: Scene | None = None
        self._open = True
        self._all_keys = False
        self._pressed_at: tuple[int, int] | None = None
        self._arrived = 0.0
        self._interval = 0.0
        self._message = ""
        self._message_until = 0.0

    def show(self, source: Source, selected: int | None = None) -> None:
        """Run until the window is closed."""
        clock = pygame.time.Clock()
        with closing(source):
            while self._open:
                self._take_frames(source, selected)
                for event in pygame.event.get():
                    self._obey(event, source)
                self._draw(source)
                clock.tick(_FRAMES_A_SECOND)
        pygame.display.quit()

    def _take_frames(self, source: Source, selected: int | None) -> None:
        if not (frames := source.poll()) or not source.scenario:
            return
        if not self._scene or self._scene.scenario is not source.scenario:
            self._scene = make_scene(source.scenario)
            self._scene.selected = selected if selected is not None and selected < source.scenario.agents else None
        for frame in frames:
            self._scene.add(frame)
        gap = monotonic() - self._arrived
        self._arrived = monotonic()
        self._interval = 0.15 if source.controls.paused else (self._interval + min(gap, 1.0) / len(frames)) / 2

    def _draw(self, source: Source) -> None:
        surface = self._surface
        if self._scene:
            self._scene.draw(surface, min(1.0, (monotonic() - self._arrived) / self._interval), source.controls)
        else:
            surface.fill(theme.NIGHT)
            theme.write(surface, "Foreflock", 44, theme.SKY, center=surface.get_rect().center)
        draw_notice(surface, self._message if monotonic() < self._message_until else source.notice)
        if source.controls.halted or (self._scene and self._scene.frames[-1].halted):
            draw_emergency_stop(surface)
        draw_keys(surface, self._all_keys)
        pygame.display.flip()
        title = "Foreflock"
        if self._scene:
            title += f" - step {self._scene.frames[-1].step}" + " - paused" * source.controls.paused
            title += "" if self._scene.selected is None else f" - robot {self._scene.selected}"
        if title != pygame.display.get_caption()[0]:
            pygame.display.set_caption(title)

    def _obey(self, event: pygame.event.Event, source: Source) -> None:
        if event.type == pygame.QUIT or (event.type == pygame.KEYDOWN and event.key in (pygame.K_q, pygame.K_ESCAPE)):
            self._open = False
        elif event.type == pygame.KEYDOWN:
            self._command(event.unicode.lower(), source)
            if self._scene:
                self._steer_by_key(event, self._scene)
        elif self._scene:
            self._steer_by_mouse(event, self._scene)

    def _command(self, key: str, source: Source) -> None:
        if key == " ":
            source.act("resume" if source.controls.paused else "pause")
        elif key in ("e", "g"):
            source.act("halt" if key == "e" else "release")
        elif key in _ACTIONS:
            source.act(_ACTIONS[key])
        elif key == "r" and isinstance(source, Playback):
            source.act("restart")
        elif key in ("h", "?"):
            self._all_keys = not self._all_keys
        elif key == "s":
            self._message = self._save_picture()
            self._message_until = monotonic() + 3

    def _steer_by_key(self, event: pygame.event.Event, scene: Scene) -> None:
        key, camera = event.unicode.lower(), scene.camera
        if key in _ZOOMS:
            camera.zoom(_ZOOMS[key])
        elif event.key in _PANS:
            camera.drag(*(_PAN_STEP_PX * way for way in _PANS[event.key]))
        elif key == "f":
            camera.following = not camera.following
        elif key == "0":
            camera.reset()
        elif key == "t":
            scene.trails = not scene.trails

    def _steer_by_mouse(self, event: pygame.event.Event, scene: Scene) -> None:
        if event.type == pygame.MOUSEWHEEL:
            scene.camera.zoom(_ZOOM_STEP**event.y, pygame.mouse.get_pos())
        elif event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT:
            self._pressed_at = event.pos
        elif event.type == pygame.MOUSEMOTION and event.buttons[0]:
            scene.camera.drag(*event.rel)
            if self._pressed_at and pygame.Vector2(event.pos).distance_to(self._pressed_at) > _DRAG_PX:
                self._pressed_at = None
        elif event.type == pygame.MOUSEBUTTONUP and event.button == pygame.BUTTON_LEFT and self._pressed_at:
            scene.select_at(event.pos)

    def _save_picture(self) -> str:
        path = next(path for number in count(1) if not (path := Path(f"foreflock-{number}.png")).exists())
        try:
            pygame.image.save(self._surface, path)
        except (pygame.error, OSError) as error:
            return f"Cannot save {path}: {error}"
        return f"Saved {path}"
