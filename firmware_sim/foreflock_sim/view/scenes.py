"""Chooses the picture for a scenario's world."""

from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.view.paper_scene import PaperScene
from foreflock_sim.view.scene import Scene
from foreflock_sim.view.wheeled_scene import WheeledScene


def make_scene(scenario: Scenario) -> Scene:
    return WheeledScene(scenario, scenario.profile) if scenario.profile else PaperScene(scenario)
