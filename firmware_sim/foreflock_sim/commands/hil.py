import logging
import math
import time
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.text import Text

from foreflock.cli.console import figure, print_result, print_table
from foreflock.cli.options import Flags, Json, with_flags
from foreflock.protocol.codec import printable
from foreflock.runtime.files import check_output, make_folder
from foreflock_sim.firmware import COMPILER, EMULATOR, require_tools
from foreflock_sim.hil.case import Device
from foreflock_sim.hil.catalogue import load_trial, standard_suite

if TYPE_CHECKING:
    from foreflock_sim.hil.runner import Verdict

_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}

log = logging.getLogger(__name__)


@with_flags(Device)
def main(
    flags: Flags,
    scenarios: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME|SCENARIO.toml]...", help="By default, the standard suite.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go.  [default: hil-results/DATE-TIME]")
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="[default: DIR/junit.xml]")] = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="[default: DIR/report.html]")] = None,
    list_suite: Annotated[bool, typer.Option("--list", help="List the standard suite.")] = False,
    as_json: Json = False,
) -> None:
    """Run test scenarios against simulated devices, or against a real one among simulated robots.

    Example: foreflock hil --port /dev/ttyACM0 --junit hil.xml
    """
    device = Device.parse(flags)
    if list_suite:
        trials = [load_trial(name, Device(profile=device.profile)) for name in standard_suite(device.profile)]
        return print_table(["scenario", ""], [(trial.name, trial.case.title) for trial in trials])
    if device.link == "mcu":
        require_tools(COMPILER, EMULATOR)
    trials = [load_trial(scenario, device) for scenario in scenarios or standard_suite(device.profile)]
    out = out or Path("hil-results", time.strftime("%Y%m%d-%H%M%S"))
    make_folder(out)
    junit, html = junit or out / "junit.xml", html or out / "report.html"
    for path in (junit, html):
        make_folder(path.parent)
        check_output(path, overwrite=True)
    # These are slow to import, which a mistake in the command need not wait for.
    from foreflock_sim.hil.html_report import write_html
    from foreflock_sim.hil.junit import write_junit
    from foreflock_sim.hil.runner import overall, run_suite

    logging.getLogger("foreflock_sim.arena").setLevel(logging.ERROR)  # Robots are lost here on purpose.
    verdicts = []
    for verdict in run_suite(trials, out, on_port=bool(device.port) or device.link == "ros"):
        verdicts.append(verdict)
        log.info("%d of %d: %s %s", len(verdicts), len(trials), printable(verdict.name), verdict.outcome)
    write_junit(verdicts, junit)
    write_html(verdicts, html)
    counts = Counter[str](verdict.outcome for verdict in verdicts)
    if as_json:
        print_result({name: counts[name] for name in _STYLES} | {"scenarios": list(map(_as_json, verdicts))}, as_json)
    else:
        _print_verdicts(verdicts)
        print(f"\n{', '.join(f'{counts[name]} {name}' for name in _STYLES)}. The report is {html}")
    raise typer.Exit(0 if overall(verdicts) == "passed" else 1)


def _print_verdicts(verdicts: list["Verdict"]) -> None:
    def row(verdict: "Verdict") -> tuple[object, ...]:
        by_subject: dict[str, list[str]] = {}
        for check in verdict.checks:
            by_subject.setdefault(check.judged, []).append(f"{check.name} {figure(check.value)}")
        lines = [f"{subject}: {', '.join(figures)}" for subject, figures in sorted(by_subject.items())]
        measured = "\n".join(lines + [f"not judged: {name}" for name in verdict.unjudged])
        outcome = Text(verdict.outcome, _STYLES[verdict.outcome])
        return printable(verdict.name), outcome, round(verdict.seconds, 1), verdict.skipped or measured

    print_table(["scenario", "verdict", "seconds", "what was judged"], map(row, verdicts))
    for verdict in verdicts:
        if verdict.failures:
            print("\n" + printable(f"{verdict.name}: {'; '.join(verdict.failures)}"))
            if verdict.view_command:
                print(f"  {verdict.view_command}")


def _as_json(verdict: "Verdict") -> dict[str, Any]:
    return {
        "name": verdict.name,
        "outcome": verdict.outcome,
        "seconds": verdict.seconds,
        "failures": verdict.failures,
        "measured": {name: None if value == math.inf else value for name, value, *_ in verdict.checks},
        "judged": {check.name: check.judged for check in verdict.checks},
        "unjudged": verdict.unjudged,
        "skipped": verdict.skipped,
        "recording": verdict.recording and str(verdict.recording),
    }
