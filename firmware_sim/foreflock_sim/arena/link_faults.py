"""Delays, drops and repeats observations and commands, as a scenario's faults say. Order is always kept."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Container
from itertools import count
from time import monotonic
from typing import Any, TypeVar

import numpy as np

from foreflock.protocol.messages import Command, Observation
from foreflock_sim.faults.link import MessageFault
from foreflock_sim.world.base import World

Carried = TypeVar("Carried", Observation, Command)


class LinkFaults:
    def __init__(self, world: World, present: Container[int]) -> None:
        self._world = world
        self._present = present
        self._faults = [fault for fault in world.faults if isinstance(fault, MessageFault)]
        self._held: list[tuple[float, int, int, Any, Callable[[int, Any], None]]] = []
        self._last_due: dict[tuple[int, bool], float] = {}
        self._tries = Counter[tuple[int, bool, int]]()
        self._tries_step = 0
        self._order = count()

    def carry(self, robot: int, message: Carried, deliver: Callable[[int, Carried], None]) -> None:
        if not self._faults:
            return deliver(robot, message)
        lane = robot, isinstance(message, Command)
        for delay_s in self._delays(lane, message.step):
            due = self._last_due[lane] = max(monotonic() + delay_s, self._last_due.get(lane, 0))
            heapq.heappush(self._held, (due, next(self._order), robot, message, deliver))
        self.deliver_due()
        return None

    def _delays(self, lane: tuple[int, bool], step: int) -> list[float]:
        """How long each copy of a message is held. The chances depend on which message it is, not on when it came."""
        if self._tries_step != self._world.step:
            self._tries = Counter()
            self._tries_step = self._world.step
        self._tries[(*lane, step)] += 1
        random = np.random.default_rng([self._world.seed, step, *lane, self._tries[(*lane, step)]])
        delays = [0.0]
        for fault in self._faults:
            if fault.affects(lane[0], self._world.step):
                delays = fault.copies(delays, random)
        return delays

    def deliver_due(self) -> bool:
        """Whether anything was due."""
        delivered = False
        while self._held and self._held[0][0] <= monotonic():
            _, _, robot, message, deliver = heapq.heappop(self._held)
            if robot in self._present:
                deliver(robot, message)
            delivered = True
        return delivered

    def quiet_s(self) -> float:
        return self._held[0][0] - monotonic() if self._held else math.inf
