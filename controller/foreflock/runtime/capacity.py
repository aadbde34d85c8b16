"""How much more this machine, and this user or container on it, has room for. What cannot be found out is infinite."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_KERNEL = Path("/proc/sys/kernel")


def memory_bytes() -> float:
    """A container's whole limit counts, since much of what it is using may be cache that it can drop."""
    limits = [
        _number_in(group / name) for group in _groups("memory") for name in ("memory.max", "memory.limit_in_bytes")
    ]
    return min([psutil.virtual_memory().available, *limits])


def tasks() -> float:
    """Processes, of which Linux counts each thread as one."""
    limits = [_number_in(_KERNEL / "pid_max"), _number_in(_KERNEL / "threads-max")]
    limits += [_number_in(group / "pids.max") - _number_in(group / "pids.current", 0) for group in _groups("pids")]
    if sys.platform != "win32" and os.geteuid():  # Root is exempt.
        limits.append(_soft_limit("RLIMIT_NPROC"))
    return min(limits)


def open_files() -> float:
    """In one process."""
    return _soft_limit("RLIMIT_NOFILE")


def _soft_limit(name: str) -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    soft, _ = resource.getrlimit(getattr(resource, name))
    return math.inf if soft == resource.RLIM_INFINITY else soft


def _groups(resource: str) -> Iterator[Path]:
    """The folders of the Linux control groups, of either version, that can limit this process's use of something."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, resources, name = line.split(":", 2)
            if not resources or resource in resources.split(","):
                own = Path(name.lstrip("/"))
                yield from (_GROUPS / resources / group for group in (own, *own.parents))


def _number_in(file: Path, otherwise: float = math.inf) -> float:
    try:
        return int(file.read_text())
    except (OSError, ValueError):  # No limit is written as "max".
        return otherwise
