"""One wire as a program of its own, for `foreflock bridge` and `foreflock board`."""

import logging
import time
from contextlib import closing, suppress

from foreflock.control.loop import LOST_AFTER_S
from foreflock.errors import InputError, RunError
from foreflock_sim.devices.relay import Relay
from foreflock_sim.devices.wire import Wire

log = logging.getLogger(__name__)


def carry(wire: Wire) -> None:
    """Until the arena says goodbye, or Ctrl-C."""
    started, said = time.monotonic(), ""
    with suppress(KeyboardInterrupt), closing(Relay([wire])) as relay:
        while not wire.finished:
            time.sleep(0.05)
            if not relay.running:
                raise RunError("the link to the device broke down")
            if wire.refusal and not wire.counts["command"]:
                raise InputError(f"refused: {wire.refusal}")
            news = _news(wire, time.monotonic() - started > LOST_AFTER_S)
            if news and news.split()[:2] != said.split()[:2]:
                log.info("%s", said := news)


def _news(wire: Wire, overdue: bool) -> str | None:
    if wire.counts["welcome"]:
        return f"joined as robot {wire.robot}"
    problem = wire.arena.diagnosis() if wire.counts["hello"] else wire.diagnosis()
    return f"waiting: {problem}" if overdue and problem else None
