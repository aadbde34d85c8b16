"""One self-contained page about a recording. Its memory does not grow with the recording's length."""

import logging
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from foreflock.arrays import Floats
from foreflock.cli.console import in_words, progress
from foreflock.errors import InputError
from foreflock_sim.analysis import page
from foreflock_sim.analysis.page import table, tag
from foreflock_sim.analysis.structure import Structure
from foreflock_sim.recording.reader import Recording
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.frame import Frame
from foreflock_sim.world.measures import MEASURES
from foreflock_sim.world.summary import summary_for

_MOST_SAMPLES = 1000
_MOST_PATHS = 100
_CLOSE_UP_STEPS = 20
_CLOSE_UP_S = 8
_PAPER_SERIES = ["step", *MEASURES[:-1], "swarm_size"]
_COUNTS = ["contacts so far", "wall contacts so far"]
_WHEELED_SERIES = [
    *("seconds", "order", "largest group", "nearest neighbour (m)", "mean speed (m/s)", "clearance (m)"),
    *_COUNTS,
]
_FEW_PAIRS = 0.05

log = logging.getLogger(__name__)


class Thinned:
    """A bounded, even sample of a series: when it is full, neighbours merge in pairs."""

    def __init__(self, averaged: bool) -> None:
        self._averaged = averaged
        self._stride = 1
        self._count = 0
        self.rows: list[Floats] = []

    def add(self, row: Floats) -> None:
        if self._count % self._stride == 0 and len(self.rows) == _MOST_SAMPLES:
            pairs = zip(self.rows[::2], self.rows[1::2], strict=True)
            self.rows = [(first + second) / 2 if self._averaged else first for first, second in pairs]
            self._stride *= 2
        if (place := self._count % self._stride) == 0:
            self.rows.append(row.copy())
        elif self._averaged:
            self.rows[-1] = (self.rows[-1] * place + row) / (place + 1)
        self._count += 1


def write_report(recording: Recording, path: Path) -> dict[str, Any]:
    scenario = recording.scenario
    summary = summary_for(scenario)
    structure = None if scenario.profile else Structure(scenario.agents, scenario.v0)
    series = Thinned(averaged=True)
    paths = Thinned(averaged=False)
    close_up_steps = round(_CLOSE_UP_S / scenario.body.step_s) if scenario.profile else _CLOSE_UP_STEPS
    latest: deque[Floats] = deque(maxlen=max(close_up_steps, 2))
    with progress("step", scenario.step_count(open_ended=True)) as update:
        for frame in recording:
            summary.add(frame)
            paths.add(frame.state[:_MOST_PATHS, :2])
            latest.append(frame.state[:, :2])
            if frame.step:
                series.add(_paper_row(frame, structure) if structure else _wheeled_row(frame, scenario.body.step_s))
            update(frame.step)
    if not series.rows:
        raise InputError(f"{recording.path} holds no step to report on")
    result = summary.result() | (structure.result() if structure else {})
    page.write_page(
        path,
        f"Foreflock: {recording.path.name}",
        tag("h1", recording.path.name),
        tag("p", f"Settings that differ from the defaults: {_listed(_chosen_settings(scenario)) or 'none'}."),
        *(tag("p", caution, class_="failed") for caution in _cautions(recording, structure)),
        table(["measure", "value"], [(in_words(key), value) for key, value in result.items()]),
        tag("h2", "Trajectories"),
        _trajectories(scenario, np.array(paths.rows), np.array(latest)),
        tag("h2", "Measures over time"),
        _measures(np.array(series.rows), _PAPER_SERIES if structure else _WHEELED_SERIES),
        *(_correlation(structure) if structure else ()),
    )
    return result


def _paper_row(frame: Frame, structure: Structure) -> Floats:
    return np.array([frame.step, *frame.measures[:-1], structure.add(frame.state)])


def _wheeled_row(frame: Frame, step_s: float) -> Floats:
    assert frame.solids
    order, largest_group, nearest_m = frame.measures[:3]
    flock = order, largest_group, nearest_m, frame.mean_speed(), max(frame.solids.clearance_m.min(), 0)
    return np.array([frame.step * step_s, *flock, *frame.solids.contact_counts()])


def _chosen_settings(scenario: Scenario) -> dict[str, Any]:
    settings = scenario.model_dump(mode="json", exclude_defaults=True, exclude={"version"})
    if scenario.faults:
        faults = zip(scenario.faults, settings["faults"], strict=True)
        settings["faults"] = [{"kind": fault.kind} | chosen for fault, chosen in faults]
    return settings


def _listed(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{key} ({_listed(each)})" if isinstance(each, dict) else f"{key} = {_listed(each)}"
            for key, each in value.items()
        )
    if isinstance(value, list):
        return "[" + ("; " if dict in map(type, value) else ", ").join(map(_listed, value)) + "]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _cautions(recording: Recording, structure: Structure | None) -> Iterator[str]:
    if not recording.complete:
        yield "The recording is cut short. This is the part that is whole."
    if not structure:
        return
    length = structure.result()["correlation_length"]
    if length and (share := structure.share_of_pairs_beyond(length)) < _FEW_PAIRS:
        caution = f"The correlation length is probably noise: only {share:.1%} of pairs are that far apart."
        log.warning("%s", caution)
        yield caution


def _trajectories(scenario: Scenario, paths: Floats, latest: Floats) -> page.Markup:
    figure, (whole, close) = page.new_figure(columns=2, height=4)
    last = f"{len(latest) * scenario.body.step_s:.2g} s" if scenario.profile else f"{len(latest) - 1} steps"
    for axes, places, title in [(whole, paths, "The whole run"), (close, latest, f"The last {last}")]:
        page.draw_trajectories(axes, places)
        axes.set_title(title)
        page.draw_room(axes, scenario)
    return page.picture(figure, "Trajectories")


def _measures(series: Floats, names: list[str]) -> page.Markup:
    """The first column, and the first name, are those of time."""
    figure, panels = page.new_figure(columns=4, rows=2, height=2.1)
    for axes, name, values in zip(panels, names[1:], series.T[1:], strict=False):
        axes.plot(series[:, 0], values, linewidth=0.9)
        axes.set(title=name.replace("_", " ").capitalize(), xlabel=names[0])
        axes.ticklabel_format(useOffset=False)
        if name in _COUNTS:
            most = max(values.max(), 1)
            axes.set_ylim(-0.05 * most, 1.05 * most)
            axes.locator_params("y", integer=True)
    panels[-1].remove()
    return page.picture(figure, "The measures at each step")


def _correlation(structure: Structure) -> list[page.Markup]:
    figure, (axes,) = page.new_figure(width=6.5)
    axes.plot(*structure.correlation(), marker=".")
    axes.axhline(0, color=page.GREY, linewidth=0.8)
    if length := structure.result()["correlation_length"]:
        axes.axvline(length, color=page.ORANGE, label=f"correlation length {length:.1f}")
        axes.legend()
    axes.set(xlabel="distance (radii)", ylabel="correlation")
    meaning = (
        "Of the largest group, in its centre-of-mass frame. The correlation length is its first fall through zero."
    )
    return [
        tag("h2", "Velocity correlation"),
        tag("p", meaning),
        page.picture(figure, "The velocity correlation function"),
    ]
