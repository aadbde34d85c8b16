"""Keeps any number of wires flowing, in one thread."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any

import zmq

from foreflock_sim.devices.wire import Wire

_IDLE_MS = 20
_BUSY_MS = 1


class Relay:
    def __init__(self, wires: Sequence[Wire]) -> None:
        self._wires = wires
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="relay", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def _run(self) -> None:
        with ExitStack() as everything:  # It closes every wire, even if closing one fails.
            for wire in self._wires:
                everything.enter_context(closing(wire))
            while not self._closing.is_set():
                self._pump_all()
            self._pump_all()

    def _pump_all(self) -> None:
        ends: list[tuple[Any, int | None]] = [(wire.arena.socket, wire.device.fileno()) for wire in self._wires]
        hurried = any(
            wire.busy or (fileno is None and not wire.cut) for wire, (_, fileno) in zip(self._wires, ends, strict=True)
        )
        watched = [(end, zmq.POLLIN) for pair in ends for end in pair if end is not None]
        if not watched:
            self._closing.wait(_IDLE_MS / 1000)
        ready = dict(zmq.zmq_poll(watched, _BUSY_MS if hurried else _IDLE_MS))
        for wire, (socket, fileno) in zip(self._wires, ends, strict=True):
            wire.pump(socket in ready, fileno in ready or fileno is None)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
