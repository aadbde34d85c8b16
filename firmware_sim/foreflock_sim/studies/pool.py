"""Runs independent jobs on every core, or on a cluster. A job that fails, or whose process dies, fails alone."""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from foreflock.errors import InputError, RunError
from foreflock.runtime.demand import Demand, require_room
from foreflock.runtime.processes import start_child, stop_children, wait_for_any
from foreflock_sim.studies.cluster import on_cluster

Job = TypeVar("Job")
Result = TypeVar("Result")

_WORKER_BYTES = 80e6
_FILES_A_WORKER = 3


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def results(
    work: Callable[[Job], Result], jobs: Iterable[Job], workers: int | None, scheduler: str | None = None
) -> Iterator[tuple[Job, Result]]:
    """Like `outcomes`, but the first failure is raised."""
    for job, outcome in outcomes(work, jobs, workers, scheduler):
        if isinstance(outcome, Exception):
            raise outcome
        yield job, outcome


def outcomes(
    work: Callable[[Job], Result], jobs: Iterable[Job], workers: int | None, scheduler: str | None = None
) -> Iterator[tuple[Job, Result | Exception]]:
    """Each job with its result or its error, in the order in which they finish."""
    waiting = deque(jobs)
    if scheduler and waiting:
        yield from on_cluster(partial(attempt, work), waiting, scheduler)
        return
    count = min(workers or cores(), len(waiting))
    if count == 1:
        yield from ((job, attempt(work, job)) for job in waiting)
        return
    require_room(Demand(count * _WORKER_BYTES, count, count * _FILES_A_WORKER), f"{count:,} workers", "lower --workers")
    children: list[BaseProcess] = []
    idle: list[Any] = []
    busy: dict[Any, Job] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                pipe = idle.pop() if idle else _start_worker(work, children)
                busy[pipe] = waiting.popleft()
                pipe.send(busy[pipe])
            for pipe in wait_for_any(list(busy)):
                try:
                    outcome = pipe.recv()
                    idle.append(pipe)
                except (EOFError, OSError):
                    outcome = RunError("its worker process died")
                yield busy.pop(pipe), outcome
    finally:
        stop_children(children)


def attempt(work: Callable[[Job], Result], job: Job) -> Result | Exception:
    try:
        return work(job)
    except (InputError, RunError) as error:
        return error
    except Exception as error:
        return RunError(repr(error))


def _start_worker(work: Callable[[Any], Any], children: list[BaseProcess]) -> Any:
    ours, theirs = multiprocessing.Pipe()
    children.append(start_child("worker", _serve, work, theirs))
    theirs.close()
    return ours


def _serve(work: Callable[[Any], Any], pipe: Any) -> None:
    while True:
        pipe.send(attempt(work, pipe.recv()))
