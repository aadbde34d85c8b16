"""A run of the search, with all that it saw, scored and chose."""

from functools import lru_cache
from threading import get_ident
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.model.params import Params
from foreflock.search.batch import BatchSearch
from foreflock_sim.scenario.room import Room, room_array
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.averages import Averages
from foreflock_sim.world.paper import PaperWorld

# Seeds below these are never trained on or selected by.
VALIDATION_SEEDS = 2**31
TRAINING_SEEDS = 2**32


class Demonstration(NamedTuple):
    retinas: Array
    """bool `[steps, N, sensors]`."""
    moves: Array
    """int8 `[steps, N]`."""
    scores: Array
    """float32 `[steps, N, 5]`."""
    measures: dict[str, float | None]


def new_world(scenario: Scenario) -> PaperWorld:
    scenario, state = starting_state(scenario)
    return PaperWorld(scenario.world_settings(), state)


def search_all(world: PaperWorld, params: Params) -> tuple[Floats, Ints]:
    """Every robot's five scores, and its move."""
    batch = _batch_search(params, len(world.state), world.settings.room, get_ident())
    scores, moves = batch.decide(world.state, world.settings.seed, world.step)
    return scores.copy(), moves.copy()


@lru_cache(maxsize=256)
def _batch_search(params: Params, agents: int, room: Room | None, _thread: int) -> BatchSearch:
    return BatchSearch(params, agents, np.arange(agents), room_array(room))


def demonstrate(scenario: Scenario, steps: int) -> Demonstration:
    world = new_world(scenario)
    params = Params.of(scenario.body, scenario.brain)
    averages = Averages()
    seen = []
    for _ in range(steps):
        scores, moves = search_all(world, params)
        seen.append((world.retinas, moves.astype(np.int8), scores.astype(np.float32)))
        world.advance(moves)
        averages.add(world.measures)
    retinas, moves, scores = map(np.array, zip(*seen, strict=True))
    return Demonstration(retinas, moves, scores, averages.result())
