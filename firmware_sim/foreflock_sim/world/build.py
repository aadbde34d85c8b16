"""Makes the world that a scenario describes."""

from foreflock.arrays import Floats
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.base import World
from foreflock_sim.world.paper import PaperWorld


def build_world(scenario: Scenario, state: Floats) -> World:
    if not scenario.profile:
        return PaperWorld(scenario.world_settings(), state)
    from foreflock_sim.world.wheeled import WheeledWorld

    return WheeledWorld(scenario.wheeled_settings(), state)
