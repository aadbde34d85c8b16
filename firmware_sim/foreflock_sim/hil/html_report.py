"""Verdicts as one self-contained HTML page."""

from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from foreflock_sim.analysis import page
from foreflock_sim.analysis.page import Markup, table, tag
from foreflock_sim.hil.runner import Verdict, overall

_WHOM_CHECKS_JUDGE = (
    "Each check judges the device itself, the model that it runs, or only the simulator. "
    "A sound device fails a check of the model if that model does not suit the scenario."
)


def write_html(verdicts: list[Verdict], path: Path) -> None:
    outcomes = Counter(verdict.outcome for verdict in verdicts)
    rows = [
        (
            tag("a", verdict.name, href=f"#s{index}"),
            _outcome(verdict.outcome),
            round(verdict.seconds, 1),
            _remark(verdict),
        )
        for index, verdict in enumerate(verdicts)
    ]
    page.write_page(
        path,
        "Foreflock HIL results",
        tag("h1", "Foreflock HIL results: ", _outcome(overall(verdicts))),
        tag("p", ", ".join(f"{count} {outcome}" for outcome, count in outcomes.items()), "."),
        table(["scenario", "verdict", "seconds", ""], rows),
        tag("p", _WHOM_CHECKS_JUDGE),
        *(_section(index, verdict) for index, verdict in enumerate(verdicts)),
    )


def _outcome(outcome: str) -> Markup:
    return tag("span", outcome, class_=outcome)


def _remark(verdict: Verdict) -> str:
    return verdict.skipped or "; ".join(verdict.failures) or verdict.case.title


def _section(index: int, verdict: Verdict) -> Markup:
    all_settings, case = verdict.case.robot_settings(), verdict.case
    parts = [tag("h2", verdict.name, " ", _outcome(verdict.outcome)), tag("p", case.title)]
    if problem := verdict.error or verdict.skipped:
        parts.append(tag("p", problem, class_=verdict.outcome))
    if verdict.checks:
        rows = [
            (
                each.name,
                each.value,
                str(each.bounds),
                f"the {each.judged}",
                _outcome("passed" if each.passed else "failed"),
            )
            for each in verdict.checks
        ]
        parts.append(table(["expectation", "measured", "wanted", "it judges", ""], rows))
    parts += [tag("p", f"{name} was not judged: {reason}.") for name, reason in verdict.unjudged.items()]
    if verdict.places is not None:
        figure, (paths, latencies, timeline) = page.new_figure(columns=3, height=2.7)
        page.draw_trajectories(paths, verdict.places, case.under_test)
        page.draw_room(paths, case)
        _draw_latencies(latencies, verdict)
        _draw_timeline(timeline, verdict)
        parts.append(page.picture(figure, "Trajectories, reply latencies and the fault timeline"))
    for robot, about in verdict.greetings.items():
        heading = tag("summary", f"What robot {robot}, on a {all_settings[robot].link} link, says about itself")
        parts.append(tag("details", heading, tag("code", about)))
    if verdict.view_command:
        parts.append(tag("p", "To watch it: ", tag("code", verdict.view_command)))
    return tag("section", *parts, id=f"s{index}")


def _draw_latencies(axes: Axes, verdict: Verdict) -> None:
    samples = [trace.latency_ms[trace.answered][1:] for trace in verdict.traces]
    most = max(np.concatenate([[1.0], *samples]))
    axes.hist(
        samples, bins=30, range=(0, most), stacked=True, label=[f"robot {each}" for each in verdict.case.under_test]
    )
    axes.set(title="Reply latency", xlabel="ms", ylabel="replies")
    axes.legend()


def _draw_timeline(axes: Axes, verdict: Verdict) -> None:
    steps = np.arange(len(verdict.traces[0].driven))
    rows = [(fault.kind, np.vectorize(fault.is_active)(steps), page.ORANGE) for fault in verdict.case.faults]
    rows.append(("no command", np.any([trace.asked & ~trace.answered for trace in verdict.traces], axis=0), page.RED))
    rows.append(("told to stand", np.any([~trace.driven for trace in verdict.traces], axis=0), page.GREY))
    for row, (_, active, colour) in enumerate(rows):
        edges = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2)
        axes.broken_barh([(start, stop - start) for start, stop in edges.tolist()], (row - 0.3, 0.6), color=colour)
    axes.set_yticks(range(len(rows)), [name.replace("_", " ") for name, _, _ in rows])
    axes.set(title="Faults and their effects", xlabel="step", xlim=(0, len(steps)), ylim=(len(rows) - 0.5, -0.5))
