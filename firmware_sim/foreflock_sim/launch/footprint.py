"""What a run's robots take of the machine."""

from foreflock.control.pool import pool_demand
from foreflock.errors import InputError
from foreflock.runtime.demand import Demand, require_room
from foreflock_sim.scenario.settings import Scenario

_ARENA_FILES = {"socket": 1, "external": 1, "ros": 0, "serial": 6, "mcu": 6, "port": 6}
"""That the arena's process holds for a robot. A wire has a terminal, a socket and both ends of its connection."""
_LIDAR_FILES = 2
_EMULATOR = Demand(memory_bytes=15e6, tasks=3)
_MOST_WIRES = 1000
"""Each has a socket, and ZeroMQ allows a process's shared context 1,023."""
_IN_PROCESS = "use fewer, or run them all in one process with --in-process"


def require_room_for_robots(scenario: Scenario, supervised: bool) -> None:
    """An arena that is not `supervised` starts nothing, and only holds a connection to each robot."""
    if not supervised:
        require_room(Demand(files=scenario.agents), f"{scenario.agents:,} robots", "use fewer, or raise the limit")
        return
    parts, arena_files, wires = [Demand()], 0, 0
    for settings, robots in scenario.robots_by_settings().items():
        count = len(robots)
        arena_files += count * (_ARENA_FILES[settings.link] + (_LIDAR_FILES if settings.sensor else 0))
        wires += count if settings.link not in ("socket", "external", "ros") else 0
        if settings.link in ("socket", "serial"):
            parts.append(pool_demand(settings.brain, count))
        elif settings.link == "mcu":
            parts.append(Demand(count * _EMULATOR.memory_bytes, count * _EMULATOR.tasks))
    whole = Demand(
        memory_bytes=sum(part.memory_bytes for part in parts),
        tasks=sum(part.tasks for part in parts),
        files=max(arena_files, *(part.files for part in parts)),
    )
    require_room(whole, f"{scenario.agents:,} robots, each in a process of its own,", _IN_PROCESS)
    if wires > _MOST_WIRES:
        raise InputError(f"{wires:,} robots are on serial links, and the limit is {_MOST_WIRES:,}; {_IN_PROCESS}")
