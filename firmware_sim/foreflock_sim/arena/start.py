"""Where the robots begin."""

import math

import numpy as np

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock_sim.scenario import Scenario
from foreflock_sim.start_file import read_start


def starting_state(scenario: Scenario) -> tuple[Scenario, Floats]:
    """The `[N, 4]` start, and the scenario with as many agents as that has."""
    if scenario.init is None:
        return scenario, _random_start(scenario)
    state = read_start(scenario.init, scenario.v0)
    if "agents" in scenario.model_fields_set and scenario.agents != len(state):
        raise InputError(f"{scenario.init} holds {len(state)} robots, but agents = {scenario.agents}; drop one of them")
    return scenario.replace(agents=len(state)), state


def _random_start(scenario: Scenario) -> Floats:
    random, agents = np.random.default_rng(scenario.seed), scenario.agents
    places = random.uniform(0, scenario.start_side or 100 * math.sqrt(agents / 50), (agents, 2))
    headings = random.normal(0, math.radians(scenario.start_sigma_deg), agents)
    return np.column_stack([places, headings, np.full(agents, scenario.v0)])
