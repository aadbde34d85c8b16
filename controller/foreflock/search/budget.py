"""Keeps a decision within its time budget."""

from collections.abc import Callable

_MARGIN = 1.4


class Deadline:
    """Foresees each piece of work from the last piece of its kind, and allows it only if it would end in time."""

    def __init__(self, clock: Callable[[], float], started: float, budget_ms: float) -> None:
        self._clock = clock
        self._end = started + budget_ms / 1000
        self._seconds_a_unit: dict[str, float] = {}
        self._running = "", 1.0, started

    def allows(self, kind: str, size: float = 1.0) -> bool:
        """Call this just before each piece, since it also ends the timing of the one before."""
        now, (last_kind, last_size, since) = self._clock(), self._running
        self._seconds_a_unit[last_kind] = (now - since) / last_size
        self._running = (kind, size, now)
        return now + _MARGIN * size * self._seconds_a_unit.get(kind, 0.0) <= self._end
