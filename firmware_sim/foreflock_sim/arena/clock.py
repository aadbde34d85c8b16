"""The arena's loop: collect commands, move, tell everyone."""

import time
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from foreflock.model.moves import STOP
from foreflock_sim.arena.controls import Controls
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Event, Frame, Orders

_IDLE_SLICE_S = 0.05


class Fleet(Protocol):
    events: list[Event]
    """What has happened since the last frame. The clock empties it."""

    def collect(self, deadline: float | None) -> Orders:
        """This step's commands: those that come by the deadline, or with none, as many as can be had."""


class Clock:
    def __init__(
        self, world: World, fleet: Fleet, controls: Controls, rate: float | None, idle: Callable[[float], None] | None
    ) -> None:
        """With no `rate`, it keeps lockstep. `idle` serves the sockets for up to some seconds, if there are any."""
        self.before_step: Callable[[], None] = lambda: None
        self._world = world
        self._fleet = fleet
        self._controls = controls
        self._idle = idle
        self._rate = rate
        self._next_step_at = 0.0
        self.paused_s = 0.0

    def frames(self, steps: int | None) -> Iterator[Frame]:
        """A frame for each step, and a last one for the state in which the run ends."""
        world, controls = self._world, self._controls
        while (steps is None or world.step < steps) and self._await_turn():
            self.before_step()
            world.halted = controls.halted or any(fault.halts for fault, _, _ in world.active_faults())
            orders = self._fleet.collect(self._deadline())
            if controls.quitting:
                break
            moves = world.obey(orders, world.halted or controls.halted)
            yield self._frame(moves, orders)
            world.advance(moves)
        yield self._frame(np.full(len(world.state), STOP), Orders(len(world.state)))

    def _await_turn(self) -> bool:
        controls, idle = self._controls, self._idle or time.sleep
        if self._idle:
            self._idle(0)
        while not controls.quitting:
            now = time.monotonic()
            if now < self._next_step_at:
                idle(min(self._next_step_at - now, _IDLE_SLICE_S))
            elif controls.take_step():
                return True
            else:
                idle(_IDLE_SLICE_S)
                self.paused_s += time.monotonic() - now
        return False

    def _deadline(self) -> float | None:
        """Schedule the next step. The first is always in lockstep, so that real time starts with everyone ready."""
        rate = self._rate if self._world.step else None
        if per_second := rate or self._controls.pace:
            now, period = time.monotonic(), 1 / per_second
            # Small delays are made up for. After a stall or a pause, robots still get a whole period.
            on_schedule = now - self._next_step_at < period / 4
            self._next_step_at = (self._next_step_at if on_schedule else now) + period
        return self._next_step_at if rate else None

    def _frame(self, moves: np.ndarray, orders: Orders) -> Frame:
        world, events = self._world, self._fleet.events.copy()
        self._fleet.events.clear()
        return world.frame(moves, orders, events)
