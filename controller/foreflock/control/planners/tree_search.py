"""Future State Maximisation over what the lidar shows."""

from foreflock.arrays import Array
from foreflock.control.planners import Task
from foreflock.errors import InputError
from foreflock.model.moves import STRAIGHT
from foreflock.model.wheeled_moves import choose_moves
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns
from foreflock.perception.tracker import Tracker
from foreflock.search.predictors import Key
from foreflock.search.wheeled.search import WheeledSearch


class TreeSearch:
    def __init__(self, task: Task) -> None:
        profile = task.profile
        if task.model is not None:
            raise InputError(f"the search has no use for the model {task.model}; give policy='onnx' to fly it")
        if profile.is_ring:
            raise InputError("the search needs a lidar, and this profile has a ring of rangers; use the policy onnx")
        self.moves = moves = choose_moves(profile, task.floor_m)
        self.depth = moves.tau
        self.decision_s = moves.decision_s
        self._tracker = Tracker(profile, moves)
        self._search = WheeledSearch(profile, moves)
        self._seed = task.seed
        self._decisions, self._move = 0, STRAIGHT

    def observe(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        self._tracker.observe(time_s, returns, motion)

    def decide(self) -> int:
        self._decisions += 1
        self._move = self._search.decide(self._tracker.picture(), Key(self._seed, self._decisions))
        return self._move

    def belief(self) -> Array | None:
        return self._tracker.poses()

    def futures(self) -> Array:
        return self._search.futures_m(self._move)
