"""Runs jobs on a Dask cluster. A job whose worker dies goes to another."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from foreflock.errors import InputError, RunError

_CONNECT_S = 10


def on_cluster(work: Callable[[Any], Any], jobs: Sequence[Any], scheduler: str) -> Iterator[tuple[Any, Any]]:
    """Each job with what `work` returned, or with an error."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise RunError("--scheduler needs Dask; install Foreflock with its extra: pip install '.[cluster]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except OSError:
        raise RunError(f"no Dask scheduler answers at {scheduler}") from None
    except ValueError:
        raise InputError(f"'{scheduler}' is not a scheduler's address; write it like tcp://127.0.0.1:8786") from None
    with client:
        pending = {client.submit(work, job, pure=False): job for job in jobs}
        for future in as_completed(list(pending), loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # The job killed several workers in turn, or could not be sent to one.
                outcome = RunError(f"the cluster could not run it: {error!r}")
            yield pending.pop(future), outcome
            future.release()
