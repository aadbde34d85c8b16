"""A network that was taught by the search, and sees only what the robot's own ranges and odometry show."""

from foreflock.arrays import Array
from foreflock.control.planners import Task
from foreflock.network.wheeled_file import network_for
from foreflock.perception.network_input import NetworkInput
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns


class Imitation:
    depth = 0

    def __init__(self, task: Task) -> None:
        self._network = network_for(task.profile, task.model)
        self.moves = self._network.moves
        self.input = NetworkInput(task.profile, self.moves, self._network.layout)
        self._latest: tuple[float, Returns, OwnMotion] | None = None

    def observe(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        self._latest = time_s, returns, motion

    def decide(self) -> int:
        assert self._latest
        self.input.look(*self._latest)
        return int(self._network.scorer(self.input.values).argmax())

    def belief(self) -> Array | None:
        return self.input.poses(self._latest[2]) if self._latest else None
