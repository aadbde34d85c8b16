"""Saves frames as a PNG or a GIF, with no display."""

import time
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import pygame
from PIL import Image

from foreflock.errors import InputError
from foreflock.runtime.files import check_output, replacing
from foreflock.runtime.timeout import Timeout
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view.scene import Scene
from foreflock_sim.view.scenes import make_scene
from foreflock_sim.view.sources import LiveSource
from foreflock_sim.world.frame import Frame

_SIZES = {".png": (1280, 640), ".gif": (880, 480)}
_GIF_FRAME_MS = 60


def capture(
    scenario: Scenario,
    frames: Iterable[Frame],
    path: Path,
    *,
    start: int | None,
    steps: int,
    selected: int | None,
    overwrite: bool,
    every: int = 1,
) -> None:
    """A PNG shows step `start`, or else the last with commands.

    A GIF shows `steps` steps from `start`, or else from the first, and draws one in `every`.
    """
    if (size := _SIZES.get(path.suffix.lower())) is None:
        raise InputError(f"{path}: the name must end in .png or .gif")
    check_output(path, overwrite)
    scene, moving = make_scene(scenario), path.suffix.lower() == ".gif"
    scene.selected, scene.may_select = selected, selected is not None
    frames = iter(frames)
    if start is None and not moving:
        frames = (frame for frame in frames if frame.orders.given.any() or not frame.step)
    for frame in frames:
        scene.add(frame)
        if moving if start is None else frame.step >= start:
            break
    if not scene.frames or scene.frames[-1].step < (start or 0):
        last = f"step {scene.frames[-1].step}" if scene.frames else "its start"
        raise InputError(f"there is no step {start or 0} to draw; the run ends at {last}")
    pictures = _pictures(scene, size, islice(frames, steps - 1 if moving else 0), every)
    first = next(pictures)
    with replacing(path) as draft:
        if moving:
            palette = first.quantize(255)
            rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
            palette.save(draft, save_all=True, append_images=rest, duration=_GIF_FRAME_MS, loop=0)
        else:
            first.save(draft, optimize=True)


def _pictures(scene: Scene, size: tuple[int, int], later: Iterator[Frame], every: int) -> Iterator[Image.Image]:
    surface = pygame.Surface(size)
    while True:
        scene.draw(surface)
        yield Image.frombytes("RGB", size, pygame.image.tobytes(surface, "RGB"))
        if not (frames := list(islice(later, every))):
            return
        for frame in frames:
            scene.add(frame)


def live_frames(source: LiveSource, wait_s: float = 5.0) -> Iterator[Frame]:
    """Frames as they come, until the run ends or stands still."""
    timeout = Timeout(wait_s)
    while not source.ended and timeout.is_running():
        for frame in source.poll():
            yield frame
            timeout.renew()
        time.sleep(0.005)
