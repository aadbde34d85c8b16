"""Flies a model beside the search, on seeds that no training or selection uses."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from foreflock.cli.console import progress
from foreflock.network.inputs import recalled_inputs
from foreflock.network.onnx_file import load_network
from foreflock_models.demonstration import demonstrate
from foreflock_sim.launch.run import run
from foreflock_sim.scenario.settings import DEFAULT_STEPS, Scenario
from foreflock_sim.studies.pool import results
from foreflock_sim.world.measures import MEASURES

_ON_WHEELS = ("order", "largest_group", "nearest_neighbour", "pace", "contacts", "wall_contacts")


def evaluate(scenario: Scenario, seeds: Sequence[int], workers: int | None, with_search: bool) -> dict[str, Any]:
    """The mean and the spread over `seeds` of each measure, for the scenario's model and for the search."""
    trials = {}
    with progress("seeds", len(seeds)) as update:
        for seed, trial in results(partial(_trial, scenario, with_search), seeds, workers):
            trials[seed] = trial
            update(len(trials))
    summary: dict[str, Any] = {"agents": scenario.agents, "steps": scenario.step_count(), "seeds": list(seeds)}
    measures = _ON_WHEELS if scenario.profile else MEASURES
    for name in ["model", "search"][: 1 + with_search]:
        values = np.array([[trials[seed][name][measure] for measure in measures] for seed in seeds], float)
        summary[name] = dict(zip(measures, values.mean(axis=0).tolist(), strict=True))
        summary[f"{name}_sd"] = dict(zip(measures, values.std(axis=0).tolist(), strict=True))
    for name in ("agreement", "regret") if with_search and not scenario.profile else ():
        summary[name] = float(np.mean([trials[seed][name] for seed in seeds]))
    return summary


def _trial(scenario: Scenario, with_search: bool, seed: int) -> dict[str, Any]:
    scenario = scenario.replace(seed=seed)
    flown = run(scenario)
    if not with_search:
        return {"model": flown}
    if scenario.profile:
        return {"model": flown, "search": run(scenario.replace(policy="fsm"))}
    network = load_network(scenario.model)
    shown = demonstrate(scenario, scenario.steps or DEFAULT_STEPS)
    inputs = recalled_inputs(network.layout, shown.retinas, shown.moves)
    choices = np.array([network.scores(step.astype(np.float32)).argmax(axis=1) for step in inputs])
    regrets = shown.scores.max(axis=2) - np.take_along_axis(shown.scores, choices[..., None], axis=2)[..., 0]
    return {"model": flown, "search": shown.measures, "agreement": (regrets == 0).mean(), "regret": regrets.mean()}
