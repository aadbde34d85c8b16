"""Self-contained HTML pages, and the look of every plot. A `str` is always text; only `Markup` is HTML."""

import base64
import html
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean, pstdev
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from foreflock.arrays import Floats
from foreflock.cli.console import figure as number_text
from foreflock.protocol.codec import printable
from foreflock.runtime.files import replacing
from foreflock_sim.scenario.settings import Scenario

BLUE, ORANGE, GREEN, RED, GREY = "#2a6fbb", "#e07b1a", "#2c8a57", "#c93a3a", "#9aa3b2"
_PLOT_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, "#7d55b3", "#1d9aa5", GREY]),
    "legend.frameon": False,
    "text.parse_math": False,
}
_PAGE_STYLE = f"""
body {{ font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff; max-width: 1100px; margin: 2em auto;
        padding: 0 1em }}
h2 {{ margin: 2em 0 .2em; border-top: 1px solid #dde2ea; padding-top: 1em }}
table {{ border-collapse: collapse; margin: .8em 0 }}
th, td {{ text-align: left; padding: .25em 1.6em .25em 0; border-bottom: 1px solid #edf0f4; vertical-align: top }}
th {{ color: #5b6577; font-weight: 600 }}
img {{ max-width: 100% }}
a {{ color: {BLUE} }}
code {{ background: #f2f4f8; padding: .15em .4em; border-radius: 4px; overflow-wrap: anywhere }}
.passed {{ color: {GREEN}; font-weight: 600 }}
.failed {{ color: {RED}; font-weight: 600 }}
.skipped {{ color: #5b6577 }}
"""


class Markup(str):
    """HTML that is safe as it stands."""


def tag(name: str, *children: object, **attributes: str) -> Markup:
    listed = "".join(f' {key.rstrip("_")}="{html.escape(value)}"' for key, value in attributes.items())
    inside = "".join(
        each if isinstance(each, Markup) else html.escape(printable(number_text(each))) for each in children
    )
    return Markup(f"<{name}{listed}>" + ("" if name == "img" else f"{inside}</{name}>"))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    body = [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    return tag("table", tag("tr", *(tag("th", name) for name in header)), *body)


def new_figure(columns: int = 1, rows: int = 1, height: float = 3.0, width: float = 11.0) -> tuple[Figure, list[Axes]]:
    matplotlib.style.use(_PLOT_STYLE)
    figure = Figure(figsize=(width, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def picture(figure: Figure, description: str) -> Markup:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130)
    return tag("img", src="data:image/png;base64," + base64.b64encode(content.getvalue()).decode(), alt=description)


def draw_trajectories(axes: Axes, places: Floats, marked: Sequence[int] = ()) -> None:
    """`places` is `[steps, N, 2]`."""
    axes.plot(places[..., 0], places[..., 1], color=GREY if marked else BLUE, linewidth=0.5, alpha=0.5)
    axes.scatter(places[-1, :, 0], places[-1, :, 1], s=6, color=GREY if marked else BLUE, zorder=3)
    for robot in marked:
        axes.plot(*places[:, robot].T, linewidth=1.4, marker="o", markevery=[-1], markersize=4, label=f"robot {robot}")
    axes.set(title="Trajectories", xlabel="x (radii)", ylabel="y (radii)")
    axes.set_aspect("equal", adjustable="datalim")


def draw_room(axes: Axes, scenario: Scenario) -> None:
    """On axes that hold the scenario's trajectories."""
    if scenario.profile:
        axes.set(xlabel="x (m)", ylabel="y (m)")
    if room := scenario.floor if scenario.profile else scenario.room:
        walls = room.all_walls()
        axes.plot(walls[:, ::2].T, walls[:, 1::2].T, color="black", linewidth=1)
        for x, y, radius in room.obstacles:
            axes.add_patch(Circle((x, y), radius, color=GREY))


def draw_spread(axes: Axes, samples: Mapping[Any, Sequence[float]], label: str | None = None) -> None:
    """A line through the mean at each key, with bars of one standard deviation."""
    means, deviations = ([summarise(values) for values in samples.values()] for summarise in (fmean, pstdev))
    keys = list(samples) if all(isinstance(key, int | float) for key in samples) else list(map(str, samples))
    axes.errorbar(keys, means, deviations, marker="o", markersize=4, capsize=2, label=label)
    if len(keys) <= 10:
        axes.set_xticks(keys)


def save_png(figure: Figure, path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, dpi=110)


def write_page(path: Path, title: str, *body: Markup) -> None:
    head = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">')
    page = tag(
        "html", tag("head", head, tag("title", title), tag("style", Markup(_PAGE_STYLE))), tag("body", *body), lang="en"
    )
    with replacing(path) as draft:
        draft.write_text(f"<!doctype html>\n{page}\n", encoding="utf-8")
