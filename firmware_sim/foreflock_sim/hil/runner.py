"""Runs HIL scenarios, and gives each a verdict."""

import shlex
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Literal

from foreflock.arrays import Floats
from foreflock.cli.console import figure
from foreflock.errors import InputError, RunError
from foreflock_sim.firmware import MissingTool
from foreflock_sim.hil.case import Case
from foreflock_sim.hil.catalogue import Trial
from foreflock_sim.hil.checks import Check, checks, unjudged, why_unexercised
from foreflock_sim.hil.judge import Judge
from foreflock_sim.hil.trace import Trace
from foreflock_sim.launch.run import Launch, Run


@dataclass
class Verdict:
    name: str
    case: Case
    checks: list[Check] = field(default_factory=list)
    unjudged: dict[str, str] = field(default_factory=dict)
    """Expectations that could not apply to this device, each with the reason."""
    error: str | None = None
    """Why the scenario could not be judged at all."""
    skipped: str | None = None
    seconds: float = 0.0
    recording: Path | None = None
    traces: list[Trace] = field(default_factory=list)
    places: Floats | None = None
    greetings: dict[int, str] = field(default_factory=dict)
    """What each device says of itself. It is shown, and never judged."""

    @property
    def outcome(self) -> Literal["passed", "failed", "skipped"]:
        return "skipped" if self.skipped else "failed" if self.failures else "passed"

    @property
    def failures(self) -> list[str]:
        missed = [check for check in self.checks if not check.passed]
        told = [
            f"{name} is {'unmeasured' if value is None else figure(value)}, not {bounds}"
            for name, value, bounds, _ in missed
        ]
        return [self.error] if self.error else told

    @property
    def view_command(self) -> str | None:
        if not self.recording:
            return None
        return shlex.join(["foreflock", "view", str(self.recording), "--robot", str(self.case.under_test[0])])

    def require(self) -> None:
        """Raise `AssertionError` with every failure, if there is one."""
        if self.failures:
            raise AssertionError("\n".join([*self.failures, *filter(None, [self.view_command])]))


def overall(verdicts: list[Verdict]) -> str:
    """A suite in which nothing ran has not passed."""
    outcomes = {verdict.outcome for verdict in verdicts}
    return next(outcome for outcome in ("failed", "passed", "skipped") if outcome in outcomes)


def run_suite(trials: list[Trial], folder: Path, on_port: bool) -> Iterator[Verdict]:
    """A real device that cannot be reached fails one scenario, and the others are not tried."""
    unreachable = None
    for trial in trials:
        if unreachable:
            yield Verdict(trial.name, trial.case, skipped=f"not tried, since {unreachable} could not run")
            continue
        yield (verdict := run_trial(trial, folder))
        unreachable = trial.name if verdict.error and on_port else None


def run_trial(trial: Trial, folder: Path) -> Verdict:
    verdict, started = Verdict(trial.name, trial.case, skipped=trial.skipped), monotonic()
    if verdict.skipped:
        return verdict
    names = (folder / f"{trial.name}{f'-{copy}' * (copy > 1)}.mcap" for copy in range(1, 10**6))
    recording = next(path for path in names if not path.exists())
    try:
        _run_and_judge(verdict, recording)
    except MissingTool as error:
        verdict.skipped = str(error)
    except (InputError, RunError) as error:
        verdict.error = str(error)
    verdict.recording = recording if recording.exists() else None
    verdict.seconds = monotonic() - started
    return verdict


def _run_and_judge(verdict: Verdict, recording: Path) -> None:
    case = verdict.case
    with closing(Run(case.scenario(recording.with_suffix(".start.csv")), Launch(record=recording))) as run:
        judge = Judge(case, run.world)
        run.listeners.append(judge.watch)
        summary = run.fly()
        wires = run.supervisor.wires if run.supervisor else {}
    run.failures.raise_if_any()
    verdict.traces = traces = judge.traces(wires)
    verdict.checks = checks(case, traces, summary)
    verdict.unjudged = unjudged(case, traces)
    verdict.places = judge.places()
    verdict.greetings = judge.greetings()
    for trace in traces:
        if not trace.answered.any():
            verdict.error = f"robot {trace.robot} greeted the arena, but answered no observation in time"
    if not verdict.failures:
        verdict.skipped = why_unexercised(case, traces)
