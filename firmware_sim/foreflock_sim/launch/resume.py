"""Brings a world and its policies to where a recording ends."""

from collections.abc import Iterator
from itertools import pairwise

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock.model.moves import STOP
from foreflock_sim.arena.local import LocalFleet
from foreflock_sim.recording.reader import Recording
from foreflock_sim.recording.replay import brain_described_by
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Frame


def first_state(recording: Recording) -> Floats:
    if (frame := next(iter(recording), None)) is None:
        raise InputError(f"{recording.path} holds no step to resume from")
    return frame.state


def refuse_if_damaged(recording: Recording) -> None:
    """Rewriting a file that is damaged in the middle would lose what comes after the damage."""
    for _ in recording:
        pass
    if recording.damaged:
        raise InputError(f"{recording.path} is damaged, with more data after the damage; resume it with --record OTHER")


def fast_forward(recording: Recording, world: World, fleet: LocalFleet, steps: int | None) -> Iterator[Frame]:
    """Yields every recorded frame but the last, whose moves are decided again."""
    brains = {event.robot: brain_described_by(event.text) for event in fleet.events}
    for frame, following in pairwise(recording):
        for event in frame.events:
            if event.kind == "joined" and brain_described_by(event.text) != brains[event.robot]:
                raise InputError(
                    f"robot {event.robot} of {recording.path} was flown by {event.text}, which is not what its "
                    "settings or today's model file give, so the run cannot be carried on"
                )
        world.halted = frame.halted
        fleet.recall()
        yield frame
        # An operator's stop that came after the robots had been asked shows only in the moves.
        world.obey(frame.orders, frame.halted or (following.halted and bool((frame.moves == STOP).all())))
        world.advance(frame.moves, following.state)
    if steps is not None and world.step > steps:
        length = f"{world.step} steps; --steps"
        if recording.scenario.profile:
            length = f"{world.step * world.body.step_s:g} s, in {world.step} steps; --seconds or --steps"
        raise InputError(f"{recording.path} already has {length} is the total, so make it larger")
