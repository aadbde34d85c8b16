"""Runs the paper's experiments, and writes their figures and one table of claims."""

from collections import deque
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from foreflock.errors import RunError
from foreflock.model.moves import MOVES
from foreflock.runtime.files import replacing
from foreflock_sim.analysis import page
from foreflock_sim.analysis.structure import Structure
from foreflock_sim.launch.run import run
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.studies.cache import Result, ResultCache
from foreflock_sim.studies.experiments import EXPERIMENTS, Scale
from foreflock_sim.world.averages import Averages
from foreflock_sim.world.frame import Frame
from foreflock_sim.world.measures import LINK_STEPS, MEASURES, FlockMeter
from foreflock_sim.world.paper import Motion

_SERIES_STRIDE = 5
_LAST_STEPS = 15


def study(scenario: Scenario) -> Result:
    """A run's summary, with its structure and its collisions had each state been followed by random moves."""
    structure = Structure(scenario.agents, scenario.v0)
    meter = FlockMeter(scenario.agents, LINK_STEPS * scenario.v0)
    motion = Motion(scenario.body)
    random = np.random.default_rng([scenario.seed, 4])
    at_random = Averages()
    series: dict[str, list[tuple[int, float]]] = {"order": [], "opacity": []}
    latest: deque[Any] = deque(maxlen=_LAST_STEPS)

    def watch(frame: Frame) -> None:
        latest.append(frame.state[:, :2].round(1))
        for name in series if frame.step % _SERIES_STRIDE == 0 else ():
            series[name].append((frame.step, round(frame.measures[MEASURES.index(name)], 4)))
        if frame.step:
            structure.add(frame.state)
            shuffled = motion.moved(frame.state, random.integers(len(MOVES), size=scenario.agents))
            at_random.add(meter.measure(frame.state, shuffled, frame.retinas))

    summary = run(scenario, on_frame=watch)
    drawn = {
        "series": series,
        "last_places": np.array(latest).tolist(),
        "correlation": np.array(structure.correlation()).tolist(),
    }
    return summary | structure.result() | {"random_collisions": at_random.result()["collisions"]} | drawn


def reproduce(
    folder: Path, scale: Scale, only: Sequence[int], workers: int | None, scheduler: str | None
) -> list[dict[str, Any]]:
    cache, rows = ResultCache(folder, study, workers, scheduler, own_keys=["series", "random_collisions"]), []
    for number, experiment in enumerate(EXPERIMENTS, 1):
        if only and number not in only:
            continue
        figure, panels = page.new_figure(columns=2, width=9.5, height=3.3)
        findings = experiment(partial(_fly, cache, f"{number}. {experiment.__doc__}"), scale, panels)
        page.save_png(figure, folder / f"{number}-{experiment.__name__.replace('_', '-')}.png")
        rows += [{"result": number, **finding._asdict()} for finding in findings]
    lines = [f"| {row['result']} | {row['claim']} | {row['ours']} | {verdict(row)} |\n" for row in rows]
    with replacing(folder / "table.md") as draft:
        draft.write_text("| | The paper | Foreflock | |\n|---|---|---|---|\n" + "".join(lines), encoding="utf-8")
    return rows


def verdict(row: dict[str, Any]) -> str:
    return "agrees" if row["agrees"] else "differs"


def _fly(cache: ResultCache, label: str, settings: Sequence[dict[str, Any]], seeds: int) -> list[list[Result]]:
    results = cache.results(
        [Scenario.parse(each | {"seed": seed}) for each in settings for seed in range(seeds)], label
    )
    if errors := [result["error"] for result in results if "error" in result]:
        raise RunError(f"a run failed: {errors[0]}; the finished ones are kept")
    return [results[first : first + seeds] for first in range(0, len(results), seeds)]
