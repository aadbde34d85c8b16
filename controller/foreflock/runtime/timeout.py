"""A limit on waiting for another process, which a stall of this one does not use up."""

from time import monotonic

_LONGEST_LOOK_S = 0.2


class Timeout:
    """Look at least ten times a second. A much longer gap is taken for Ctrl-Z, a debugger or a stalled machine."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self.renew()

    def renew(self) -> None:
        self._left_s = self._limit_s
        self._looked = monotonic()

    def is_running(self) -> bool:
        before = self._looked
        self._looked = monotonic()
        self._left_s -= min(self._looked - before, _LONGEST_LOOK_S)
        return self._left_s > 0
