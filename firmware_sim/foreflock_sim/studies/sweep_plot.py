"""A sweep's plot. The first key runs along each panel, with a line for each combination of the others."""

import math
from typing import Any

from cycler import cycler
from matplotlib import rcParams
from matplotlib.figure import Figure

from foreflock.cli.console import in_words
from foreflock_sim.analysis import page
from foreflock_sim.studies.cache import Result
from foreflock_sim.studies.sweep import Point, on_wheels

_PLOTTED = ("order", "largest_group", "overlap")
_WHEELED_PLOTTED = ("order", "largest_group", "pace", "clearance_m")
_DASHES = cycler(linestyle=["-", "--", ":", "-."])
_MOST_NAMED_LINES = 28
"""Seven colours in four dashes. Further lines look like these, and only the table tells them apart."""
_PANEL_INCHES, _ROW_INCHES = 3.3, 0.2
_PANEL_CHARACTERS, _PAGE_CHARACTERS = 24, 140


def draw_sweep(points: list[Point], results: list[Result]) -> Figure:
    across, *others = [key for key in points[0] if key != "seed"] or ["seed"]
    numbers = _numbers_for_long_names([point[across] for point in points])
    lines: dict[str, dict[Any, list[Result]]] = {}
    for point, result in zip(points, results, strict=True):
        if result.get("order") is not None:
            name = ", ".join(f"{key} = {point[key]}" for key in others)
            lines.setdefault(name, {}).setdefault(numbers.get(point[across], point[across]), []).append(result)

    named = list(lines)[:_MOST_NAMED_LINES] if others else []
    columns = max(1, _PAGE_CHARACTERS // (8 + max(map(len, named), default=0)))
    rows = math.ceil(len(named) / columns) + len(numbers)
    plotted = _WHEELED_PLOTTED if on_wheels(results) else _PLOTTED
    figure, panels = page.new_figure(columns=len(plotted), height=_PANEL_INCHES + rows * _ROW_INCHES)
    for axes, measure in zip(panels, plotted, strict=True):
        axes.set_prop_cycle(_DASHES * rcParams["axes.prop_cycle"])
        for name, line in lines.items():
            page.draw_spread(axes, {x: [result[measure] for result in found] for x, found in line.items()}, name)
        axes.set(title=in_words(measure).capitalize(), xlabel=across)
    if named:
        handles, _ = panels[0].get_legend_handles_labels()
        figure.legend(handles[: len(named)], named, loc="outside upper center", ncols=columns)
    if numbers:
        figure.supxlabel("\n".join(f"{number}: {name}" for name, number in numbers.items()), size=9, ma="left")
    return figure


def _numbers_for_long_names(values: list[Any]) -> dict[Any, int]:
    """Names that do not fit side by side under a panel are numbered, and listed below it."""
    names = list(dict.fromkeys(values))
    is_text = any(isinstance(name, str) for name in names)
    if is_text and len(names) * max(len(str(name)) for name in names) > _PANEL_CHARACTERS:
        return {name: number for number, name in enumerate(names, 1)}
    return {}
