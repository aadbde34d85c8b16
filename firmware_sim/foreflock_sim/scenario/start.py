"""Where the robots begin."""

import math
from typing import TypeVar

import numpy as np

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock_sim.scenario.placement import check_placement, scatter
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.scenario.start_file import read_start

_ATTEMPTS = 3000
_ATTEMPTS_A_SIZE = 10
AnyScenario = TypeVar("AnyScenario", bound=Scenario)


def starting_state(scenario: AnyScenario) -> tuple[AnyScenario, Floats]:
    """The `[N, 4]` start, and the scenario with as many agents as that has."""
    if scenario.init is None:
        if scenario.profile:
            places = scenario.floor, scenario.profile.radius_m, scenario.agents, scenario.start_side
            return scenario, scatter(*places, np.random.default_rng(scenario.seed))
        return scenario, _random_start(scenario)
    agents = scenario.agents if "agents" in scenario.model_fields_set else None
    state = read_start(scenario.init, scenario.v0, bool(scenario.profile), agents)
    if scenario.profile:
        state[:, 3] = 0  # Wheeled robots start at rest.
        check_placement(state, scenario.floor, scenario.profile.radius_m, str(scenario.init))
    if agents not in (None, len(state)):
        raise InputError(f"{scenario.init} holds {len(state)} robots, but agents = {scenario.agents}; drop one of them")
    return scenario.replace(agents=len(state)), state


def _random_start(scenario: Scenario) -> Floats:
    random, agents = np.random.default_rng(scenario.seed), scenario.agents
    side = scenario.start_side or 100 * math.sqrt(agents / 50)
    room = scenario.room

    def draw(count: int, corner: Floats, size: Floats) -> Floats:
        places = corner + random.uniform(0, size, (count, 2))
        headings = random.normal(0, math.radians(scenario.start_sigma_deg), count)
        return np.column_stack([places, headings, np.full(count, scenario.v0)])

    if room is None:
        return draw(agents, np.zeros(2), np.full(2, side))
    # In the middle of a room, with each robot drawn again, ever more widely, until it can turn a circle.
    whole = np.array([room.width, room.height])
    state = np.zeros((agents, 4))
    unsafe = list(range(agents))
    for attempt in range(_ATTEMPTS):
        size = np.minimum(side * (1 + attempt // _ATTEMPTS_A_SIZE), whole)
        state[unsafe] = draw(len(unsafe), (whole - size) / 2, size)
        if not (unsafe := [robot for robot in unsafe if not room.is_safe(state[robot], scenario.body)]):
            return state
    raise InputError("no place was found from which a robot can turn a circle; enlarge the room, or give a start file")
