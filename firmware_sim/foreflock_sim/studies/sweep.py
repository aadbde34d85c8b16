"""A grid of settings and seeds, to a tidy table."""

import csv
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from foreflock.errors import InputError
from foreflock.model.settings import number_or_text
from foreflock.runtime.files import replacing
from foreflock_sim.studies.cache import Result
from foreflock_sim.world.measures import MEASURES

MOST_RUNS = 1_000_000
_COLUMNS = [*MEASURES, "missed_deadlines", "mean_depth"]
_WHEELED_COLUMNS = ["pace", "contacts", "wall_contacts", "clearance_m", "robot_hours"]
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
        axes[key] = list(dict.fromkeys(map(number_or_text, values)))
    axes["seed"] = axes.pop("seed", list(seeds))
    if np.prod([float(len(values)) for values in axes.values()]) > MOST_RUNS:
        raise InputError(f"the grid has more than the limit of {MOST_RUNS:,} runs")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def on_wheels(results: list[Result]) -> bool:
    return any("pace" in result for result in results)


def write_table(points: list[Point], results: list[Result], path: Path) -> None:
    columns = [*points[0], *_COLUMNS, *(_WHEELED_COLUMNS if on_wheels(results) else []), "error"]
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(result | point for point, result in zip(points, results, strict=True))
