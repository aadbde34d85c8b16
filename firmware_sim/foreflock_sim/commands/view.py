import logging
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.options import ArenaOption, KeysFile, Overwrite
from foreflock.errors import InputError, RunError
from foreflock.model.settings import out_of_range
from foreflock_sim.commands.options import arena_link

_LIVE_TRAIL_STEPS = 12


def main(
    recording: Annotated[Path | None, typer.Argument(metavar="[RUN.mcap]", show_default=False)] = None,
    arena: ArenaOption = None,
    keys: KeysFile = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE.png|FILE.gif", help="Draw to a file instead.")] = None,
    start: Annotated[int | None, typer.Option(min=0, help="The step to begin at, or that a PNG shows.")] = None,
    steps: Annotated[int, typer.Option(min=1, max=2000, help="Steps in a GIF.")] = 100,
    every: Annotated[int, typer.Option(min=1, max=1000, help="Speed a GIF up, by drawing one step in so many.")] = 1,
    robot: Annotated[int | None, typer.Option(min=0, help="The robot to inspect.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Play a recording, or with none, watch the live arena. Press H in the window for its keys.

    Example: foreflock view run.mcap --start 200 --robot 7 --save flock.png
    """
    from foreflock_sim.arena.remote import Remote
    from foreflock_sim.recording.reader import Recording
    from foreflock_sim.scenario.settings import Scenario
    from foreflock_sim.view.capture import capture, live_frames
    from foreflock_sim.view.sources import LiveSource, Playback
    from foreflock_sim.view.window import Window

    if recording and arena:
        raise InputError("give a recording or --arena, not both")
    source: LiveSource | Playback
    if recording:
        stored = Recording(recording)
        scenario = stored.scenario
        source = Playback(stored, start or 0)
        frames = iter(stored)
    else:
        remote = Remote(arena_link(arena, keys, for_a_robot=False))
        scenario = Scenario.parse(remote.ask("status")["scenario"], "the arena's settings")
        source = LiveSource(remote)
        frames = live_frames(source)
        if save and save.suffix.lower() == ".png" and start is None:
            frames = islice(frames, _LIVE_TRAIL_STEPS)
    if robot is not None and (problem := out_of_range("robot", [robot], scenario.agents)):
        raise InputError(problem)
    if save:
        with closing(source):
            capture(scenario, frames, save, start=start, steps=steps, every=every, selected=robot, overwrite=overwrite)
        logging.getLogger(__name__).info("wrote %s", save)
        return
    try:
        window = Window()
    except RunError as error:
        raise RunError(f"{error}; --save draws to a file without one") from None
    window.show(source, robot)
