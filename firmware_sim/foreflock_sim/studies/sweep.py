"""A grid of settings and seeds, to a tidy table and a plot."""

import csv
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from foreflock.cli.console import in_words
from foreflock.errors import InputError
from foreflock.runtime.files import replacing
from foreflock_sim.analysis import page
from foreflock_sim.studies.cache import Result
from foreflock_sim.world.measures import MEASURES

MOST_RUNS = 1_000_000
_COLUMNS = [*MEASURES, "missed_deadlines", "mean_depth"]
_WHEELED_COLUMNS = ["pace", "contacts", "wall_contacts", "clearance_m", "robot_hours"]
_PLOTTED = ("order", "largest_group", "overlap")
_WHEELED_PLOTTED = ("order", "largest_group", "pace", "clearance_m")
Point = dict[str, Any]


def grid(variations: Sequence[str], seeds: range) -> list[Point]:
    """Every combination of variations like `tau=3,4,5`, with each seed."""
    axes: dict[str, list[Any]] = {}
    for variation in variations:
        key, _, listed = variation.partition("=")
        key = key.strip().replace("-", "_")
        values = [value.strip() for value in listed.split(",")]
        if not all(values) or key in axes:
            raise InputError(f"cannot vary '{variation}'; write each key once, like --vary tau=3,4,5")
        axes[key] = list(dict.fromkeys(map(_number_or_text, values)))
    axes["seed"] = axes.pop("seed", list(seeds))
    if np.prod([float(len(values)) for values in axes.values()]) > MOST_RUNS:
        raise InputError(f"the grid has more than the limit of {MOST_RUNS:,} runs")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _number_or_text(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _on_wheels(results: list[Result]) -> bool:
    return any("pace" in result for result in results)


def write_table(points: list[Point], results: list[Result], path: Path) -> None:
    columns = [*points[0], *_COLUMNS, *(_WHEELED_COLUMNS if _on_wheels(results) else []), "error"]
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(result | point for point, result in zip(points, results, strict=True))


def write_plot(points: list[Point], results: list[Result], path: Path) -> None:
    """The first key runs along each panel, with a line for each combination of the others."""
    across, *others = [key for key in points[0] if key != "seed"] or ["seed"]
    lines: dict[str, dict[Any, list[Result]]] = {}
    for point, result in zip(points, results, strict=True):
        if result.get("order") is not None:
            name = ", ".join(f"{key} = {point[key]}" for key in others)
            lines.setdefault(name, {}).setdefault(point[across], []).append(result)
    plotted = _WHEELED_PLOTTED if _on_wheels(results) else _PLOTTED
    figure, panels = page.new_figure(columns=len(plotted), height=3.3)
    for axes, measure in zip(panels, plotted, strict=True):
        for name, line in lines.items():
            page.draw_spread(axes, {x: [result[measure] for result in found] for x, found in line.items()}, name)
        axes.set(title=in_words(measure).capitalize(), xlabel=across)
    if others and lines:
        panels[0].legend()
    page.save_png(figure, path)
