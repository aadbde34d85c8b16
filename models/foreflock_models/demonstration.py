"""A run of the search, with all that it saw, scored and chose."""

from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.model import MOVES, Params
from foreflock.search.tree import thread_search
from foreflock_sim.analysis.averages import Averages
from foreflock_sim.arena.start import starting_state
from foreflock_sim.arena.world import World
from foreflock_sim.scenario import Scenario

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


def new_world(scenario: Scenario) -> World:
    return World(*starting_state(scenario))


def search_all(world: World, params: Params) -> tuple[Floats, Ints]:
    """Every robot's five scores, and its move."""
    agents = len(world.state)
    scores, moves = np.zeros((agents, len(MOVES))), np.zeros(agents, np.int64)
    thread_search(params).decide_for(
        world.state, np.arange(agents), world.scenario.seed, world.step, scores, moves, world.room
    )
    return scores, moves


def demonstrate(scenario: Scenario, steps: int) -> Demonstration:
    world, params, averages = new_world(scenario), scenario.part(Params), Averages()
    seen = []
    for _ in range(steps):
        scores, moves = search_all(world, params)
        seen.append((world.retinas, moves.astype(np.int8), scores.astype(np.float32)))
        world.advance(moves)
        averages.add(world.measures)
    retinas, moves, scores = map(np.array, zip(*seen, strict=True))
    return Demonstration(retinas, moves, scores, averages.result())
