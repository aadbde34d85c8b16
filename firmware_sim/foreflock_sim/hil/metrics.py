"""What a scenario can expect. Every figure comes from the arena's truth and the wire, not from the device's word."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from foreflock.arrays import Bools
from foreflock_sim.faults.base import Fault
from foreflock_sim.hil.trace import OnFloor, Trace

Subject = Literal["device", "model", "simulator"]
"""What a check judges: the device itself, the policy that it runs, or only what stands in for the world."""


class Metric(NamedTuple):
    subject: Subject
    of_robot: Callable[[Trace], float | None] | None = None
    """Without this, it is the swarm's measure of that name."""


def _latency_ms(percentile: float, trace: Trace) -> float | None:
    """The first answer is left out, since it includes the last of start-up."""
    latencies = trace.latency_ms[trace.answered][1:]
    return float(np.percentile(latencies, percentile)) if len(latencies) else None


def _seconds_to_first(trace: Trace, steps: Bools) -> float:
    return round(int(steps.argmax()) * trace.step_s, 9) if steps.any() else math.inf


def _time_to_stop_s(trace: Trace) -> float | None:
    """Until its commands leave it standing for the rest of the fault. A robot that never drove has shown nothing."""
    times = []
    for fault in trace.interruptions():
        if fault.start and not trace.driven[: fault.start].any():
            return None
        standing = ~trace.driven[trace.window(fault)]
        times.append(_seconds_to_first(trace, np.logical_and.accumulate(standing[::-1])[::-1]))
    return max(times, default=None)


def _watchdog_s(trace: Trace) -> float | None:
    audible = [fault for fault in trace.interruptions() if can_be_heard(fault, trace.link)]
    return max((_seconds_to_first(trace, trace.watchdog_fired[trace.window(each)]) for each in audible), default=None)


def can_be_heard(fault: Fault, link: str) -> bool:
    """Whether a device can still speak to the host. One on a port is only cut off, so the host goes on listening."""
    if fault.kind in ("kill", "freeze"):
        return link == "port"
    return fault.kind != "reboot" and (fault.kind, link) != ("unplug", "serial")


def _time_to_recover_s(trace: Trace) -> float | None:
    driving = trace.answered & trace.driven
    ends = (trace.window(fault).stop for fault in trace.interruptions())
    return max((_seconds_to_first(trace, driving[end:]) for end in ends), default=None)


def _on_floor(name: str, trace: Trace) -> float | None:
    return getattr(trace.on_floor, name, None)


METRICS = {
    **{name: Metric("model") for name in ("order", "largest_group", "overlap", "outside")},
    "with_group": Metric("model", lambda trace: float(trace.in_group.mean())),
    "collisions": Metric("model", lambda trace: int(trace.collisions.sum())),
    **{f"latency_p{each}_ms": Metric("device", partial(_latency_ms, each)) for each in (50, 90, 95, 99)},
    "missed_deadlines": Metric("device", lambda trace: int((trace.asked & ~trace.answered).sum())),
    "time_to_stop_s": Metric("device", _time_to_stop_s),
    "watchdog_s": Metric("device", _watchdog_s),
    "time_to_recover_s": Metric("device", _time_to_recover_s),
    "agreement": Metric("device", lambda trace: float(np.mean(trace.agreed)) if trace.agreed else None),
    "protocol_errors": Metric("device", lambda trace: int(trace.wrong_commands.sum()) + trace.malformed),
    **{name: Metric("device", partial(_on_floor, name)) for name in OnFloor._fields},
}
