"""Refuses to start more processes than there is room for, before the first of them starts."""

from typing import NamedTuple

from foreflock.errors import InputError
from foreflock.runtime import capacity
from foreflock.runtime.processes import allow_many_files

_OWN_FILES = 32
"""What a command has open before it starts anything."""
_GIGABYTE = 1e9


class Demand(NamedTuple):
    """What some number of robots or workers need in all."""

    memory_bytes: float = 0
    tasks: int = 0
    """Processes and their threads."""
    files: int = 0
    """Open at once, in the process that has most."""


def require_room(demand: Demand, who: str, advice: str) -> None:
    """`who` is a plural, such as "500 controllers"."""
    allow_many_files()
    if demand.memory_bytes > (free := capacity.memory_bytes()):
        lack = f"{demand.memory_bytes / _GIGABYTE:,.1f} GB of memory, and {free / _GIGABYTE:,.1f} GB are available"
    elif demand.tasks > (most := capacity.tasks()):
        lack = f"{demand.tasks:,} processes and threads, and the limit (`ulimit -u`, or a container's) is {most:,}"
    elif demand.files and demand.files + _OWN_FILES > (most := capacity.open_files()):
        lack = f"{demand.files + _OWN_FILES:,} open files, and the limit (`ulimit -Hn`) is {most:,}"
    else:
        return
    raise InputError(f"{who} need about {lack}; {advice}")
