"""Brings a world and its policies to where a recording ends."""

from collections.abc import Iterator
from itertools import pairwise

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock_sim.arena.frame import Frame
from foreflock_sim.arena.local import LocalFleet
from foreflock_sim.arena.world import World
from foreflock_sim.recording.reader import Recording


def first_state(recording: Recording) -> Floats:
    if (frame := next(iter(recording), None)) is None:
        raise InputError(f"{recording.path} holds no step to resume from")
    return frame.state


def relive(recording: Recording, world: World, fleet: LocalFleet, steps: int | None) -> Iterator[Frame]:
    """Yields every recorded frame but the last, whose moves are decided again."""
    for frame, following in pairwise(recording):
        fleet.recall()
        yield frame
        world.advance(frame.moves, following.state)
    if steps is not None and world.step > steps:
        raise InputError(f"{recording.path} already has {world.step} steps; --steps is the total, so make it larger")
