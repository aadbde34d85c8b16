"""A network that was taught by the search, and sees only what the robot's own ranges and odometry show."""

import numpy as np

from foreflock.arrays import Array
from foreflock.control.planners import Task
from foreflock.model.moves import STRAIGHT
from foreflock.model.state import velocities
from foreflock.network.wheeled_file import network_for
from foreflock.perception.network_input import NetworkInput
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns

_SHOWN_STEPS, _SHOWN_POINTS = 3, 30


class Imitation:
    depth = 0

    def __init__(self, task: Task) -> None:
        self._network = network_for(task.profile, task.model)
        self.moves = self._network.moves
        self.decision_s = self.moves.decision_s
        self.input = NetworkInput(task.profile, self.moves, self._network.layout)
        self._latest: tuple[float, Returns, OwnMotion] | None = None
        self._move = STRAIGHT

    def observe(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        self._latest = time_s, returns, motion

    def decide(self) -> int:
        assert self._latest
        self.input.look(*self._latest)
        self._move = int(self._network.scorer(self.input.values).argmax())
        return self._move

    def belief(self) -> Array | None:
        return self.input.poses(self._latest[2]) if self._latest else None

    def futures(self) -> Array:
        """A network imagines none, so this is only where its move leads."""
        linear_m_s, angular_rad_s = self.moves.speeds[self._move]
        slice_s = _SHOWN_STEPS * self.moves.step_s / _SHOWN_POINTS
        headings = angular_rad_s * slice_s * (np.arange(_SHOWN_POINTS) + 0.5)
        return np.cumsum(velocities(headings, linear_m_s) * slice_s, axis=0)
