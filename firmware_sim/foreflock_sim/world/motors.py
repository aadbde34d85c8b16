"""What a robot does when its command is missing."""

import numpy as np

from foreflock.arrays import Ints
from foreflock.model.moves import STOP, STRAIGHT
from foreflock_sim.world.frame import Orders


class Motors:
    """With no command, a moving robot goes straight at v0 until its last command expires, and then stops."""

    def __init__(self, agents: int, step_s: float) -> None:
        self._step_s = step_s
        self._stops_at = np.zeros(agents)

    def moves(self, step: int, orders: Orders, halted: bool) -> Ints:
        if halted:
            self._stops_at[:] = 0
            return np.full(len(orders.moves), STOP)
        lasts = orders.expiry_s * (orders.moves != STOP) / self._step_s
        np.copyto(self._stops_at, lasts + (step - 0.5), where=orders.given)
        if orders.given.all():
            return orders.moves
        return np.where(orders.given, orders.moves, np.where(step < self._stops_at, STRAIGHT, STOP))
