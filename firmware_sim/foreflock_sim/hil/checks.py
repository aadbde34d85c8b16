"""Holds traces against a scenario's expectations, and says whom each check has judged."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from foreflock_sim.hil.case import Bounds, Case
from foreflock_sim.hil.metrics import METRICS, Subject, can_be_heard
from foreflock_sim.hil.trace import Trace


class Check(NamedTuple):
    name: str
    value: float | None
    bounds: Bounds
    judged: Subject

    @property
    def passed(self) -> bool:
        return self.bounds.admit(self.value)


def checks(case: Case, traces: Sequence[Trace], summary: Mapping[str, Any]) -> list[Check]:
    """One for each expectation that `unjudged` does not list."""
    left_out = unjudged(case, traces)
    return [_check(name, bounds, traces, summary) for name, bounds in case.expect.items() if name not in left_out]


def unjudged(case: Case, traces: Sequence[Trace]) -> dict[str, str]:
    """The expectations that no device could meet or miss on these links, each with the reason."""
    if "watchdog_s" in case.expect and all(map(_is_silenced, traces)):
        return {"watchdog_s": "the fault leaves the device no way to speak"}
    return {}


def _is_silenced(trace: Trace) -> bool:
    faults = trace.interruptions()
    return bool(faults) and not any(can_be_heard(fault, trace.link) for fault in faults)


def _check(name: str, bounds: Bounds, traces: Sequence[Trace], summary: Mapping[str, Any]) -> Check:
    """Of several robots under test, it shows the worst."""
    subject, of_robot = METRICS[name]
    if not of_robot:
        return Check(name, summary[name], bounds, subject)
    measured = [(of_robot(trace), trace) for trace in traces if name != "watchdog_s" or not _is_silenced(trace)]
    measured.sort(key=lambda pair: (pair[0] or 0) * (1 if bounds.max is None else -1))
    value, worst = next((pair for pair in measured if not bounds.admit(pair[0])), measured[0])
    beside_a_real_device = worst.link != "port" and any(trace.link == "port" for trace in traces)
    if (
        (beside_a_real_device and not bounds.admit(value))
        or (name.startswith("latency") and bounds.max is None)  # Only a fault can be relied on to add delay.
        or (name == "time_to_stop_s" and worst.link != "port" and _is_silenced(worst))
    ):
        subject = "simulator"
    return Check(name, value, bounds, subject)


def why_unexercised(case: Case, traces: Sequence[Trace]) -> str | None:
    """Why a run says nothing of its device, even though it met every expectation."""
    if reasons := unjudged(case, traces) if len(case.expect) == 1 else None:
        return "; ".join(reasons.values())
    for trace in (trace for trace in traces if trace.link == "port"):
        if case.robot_settings()[trace.robot].perception == "ring" and not trace.reads_ring:
            return "the scenario tests perception from a ring of ranges, and the device asked for none"
        if any(fault.kind == "reboot" and not _restarted(trace, trace.window(fault)) for fault in trace.faults):
            return "the device did not restart on a pulse of DTR or a break, so its start-up was not tested"
    return None


def _restarted(trace: Trace, reset: slice) -> bool:
    """It had a memory before the reset, and has lost it since."""
    had_memory = (trace.answered & ~trace.fresh)[: reset.start].any()
    return bool(had_memory and trace.fresh[reset.stop :].any())
