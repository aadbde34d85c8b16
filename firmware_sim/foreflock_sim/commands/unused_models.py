"""Warns of a network that a user named, but that no robot of any scenario would use."""

from collections.abc import Collection

from foreflock.cli.options import Flags
from foreflock.cli.unused_models import warn_of_unused_models
from foreflock_sim.scenario.presets import PRESETS
from foreflock_sim.scenario.settings import Scenario


def warn_of_models_unused_in(scenarios: Collection[Scenario], flags: Flags) -> None:
    brains = {settings for scenario in scenarios for settings in scenario.robots_by_settings()}
    presets = [PRESETS[scenario.preset] for scenario in scenarios]
    warn_of_unused_models(flags, brains, {preset["model"] for preset in presets if "model" in preset})
