"""Runs HIL scenarios, and gives each a verdict."""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any, Literal

from foreflock.arrays import Floats
from foreflock.cli.console import figure
from foreflock.errors import InputError, RunError
from foreflock_sim.firmware import MissingTool
from foreflock_sim.hil.case import Case, Device, find_case
from foreflock_sim.hil.judge import Check, Judge, checks
from foreflock_sim.hil.metrics import Trace
from foreflock_sim.launch.run import Launch, Run
from foreflock_sim.scenario.start import starting_state


@dataclass
class Verdict:
    name: str
    case: Case
    checks: list[Check] = field(default_factory=list)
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
            for name, value, bounds in missed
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


def load_case(scenario: str | Path, device: Device, overrides: Mapping[str, Any] | None = None) -> tuple[str, Case]:
    name, path = find_case(scenario)
    case = starting_state(Case.load(path, overrides))[0]
    if case.steps == 0:
        raise InputError(f"{path}: a scenario needs at least one step")
    return name, case.with_device(device)


def run_suite(cases: list[tuple[str, Case]], folder: Path, on_port: bool) -> Iterator[Verdict]:
    """A real device that cannot be reached fails one scenario, and the others are not tried."""
    unreachable = None
    for name, case in cases:
        if unreachable:
            yield Verdict(name, case, skipped=f"not tried, since {unreachable} could not run")
            continue
        yield (verdict := run_case(name, case, folder))
        unreachable = name if verdict.error and on_port else None


def run_case(name: str, case: Case, folder: Path) -> Verdict:
    verdict, started = Verdict(name, case), monotonic()
    names = (folder / f"{name}{f'-{copy}' * (copy > 1)}.mcap" for copy in range(1, 10**6))
    recording = next(path for path in names if not path.exists())
    try:
        with closing(Run(case.scenario(), Launch(record=recording))) as run:
            judge = Judge(case, run.world)
            summary = run.fly(judge.watch)
            wires = run.supervisor.wires if run.supervisor else {}
        verdict.traces = judge.traces({robot: wire.counts["malformed"] for robot, wire in wires.items()})
        verdict.checks = checks(case, verdict.traces, summary)
        verdict.places = judge.places()
        verdict.greetings = judge.greetings()
        for robot, trace in zip(case.under_test, verdict.traces, strict=True):
            if not trace.answered.any():
                verdict.error = f"robot {robot} greeted the arena, but answered no observation in time"
    except MissingTool as error:
        verdict.skipped = str(error)
    except (InputError, RunError) as error:
        verdict.error = str(error)
    verdict.recording = recording if recording.exists() else None
    verdict.seconds = monotonic() - started
    return verdict
