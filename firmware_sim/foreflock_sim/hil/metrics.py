"""What a scenario can expect. Every figure comes from the arena's truth and the wire, not from the device's word."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from foreflock.arrays import Bools, Floats
from foreflock_sim.faults.base import Fault


@dataclass
class Trace:
    """One robot under test. Each array has an entry for each step."""

    step_s: float
    faults: list[Fault]
    """Those that befall it."""
    answered: Bools
    latency_ms: Floats
    moving: Bools
    in_group: Bools
    collisions: Floats
    wrong_commands: Bools
    watchdog_fired: Bools
    agreed: list[bool]
    """An entry for each decision."""
    malformed: int

    def fault_windows(self) -> Iterator[tuple[int, int]]:
        for fault in self.faults:
            yield fault.start, min(fault.start + (fault.steps or len(self.moving)), len(self.moving))


def _latency_ms(percentile: float, trace: Trace) -> float | None:
    """The first step is left out, since it includes the last of start-up."""
    latencies = trace.latency_ms[1:][trace.answered[1:]]
    return float(np.percentile(latencies, percentile)) if len(latencies) else None


def _seconds_to_first(trace: Trace, steps: Bools) -> float:
    return round(int(steps.argmax()) * trace.step_s, 9) if steps.any() else math.inf


def _time_to_stop_s(trace: Trace) -> float | None:
    """Until the robot stands still for the rest of the fault."""
    still_from_then_on = (np.logical_and.accumulate(~trace.moving[a:b][::-1])[::-1] for a, b in trace.fault_windows())
    return max((_seconds_to_first(trace, still) for still in still_from_then_on), default=None)


def _watchdog_s(trace: Trace) -> float | None:
    return max((_seconds_to_first(trace, trace.watchdog_fired[a:b]) for a, b in trace.fault_windows()), default=None)


def _time_to_recover_s(trace: Trace) -> float | None:
    driving = trace.answered & trace.moving
    return max((_seconds_to_first(trace, driving[end:]) for _, end in trace.fault_windows()), default=None)


def _of_swarm(name: str, _traces: list[Trace], summary: dict[str, Any]) -> list[float | None]:
    return [summary[name]]


def _of_each(
    metric: Callable[[Trace], float | None], traces: list[Trace], _summary: dict[str, Any]
) -> list[float | None]:
    return [metric(trace) for trace in traces]


_OF_A_ROBOT: dict[str, Callable[[Trace], float | None]] = {
    "with_group": lambda trace: float(trace.in_group.mean()),
    "collisions": lambda trace: int(trace.collisions.sum()),
    **{f"latency_p{percentile}_ms": partial(_latency_ms, percentile) for percentile in (50, 90, 95, 99)},
    "missed_deadlines": lambda trace: int((~trace.answered).sum()),
    "time_to_stop_s": _time_to_stop_s,
    "watchdog_s": _watchdog_s,
    "time_to_recover_s": _time_to_recover_s,
    "agreement": lambda trace: float(np.mean(trace.agreed)) if trace.agreed else None,
    "protocol_errors": lambda trace: int(trace.wrong_commands.sum()) + trace.malformed,
}
METRICS = {
    **{name: partial(_of_swarm, name) for name in ("order", "largest_group", "overlap", "outside")},
    **{name: partial(_of_each, metric) for name, metric in _OF_A_ROBOT.items()},
}
"""Each gives one value for the swarm, or one for each robot under test."""
