"""Future State Maximisation over what the lidar shows."""

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns
from foreflock.perception.tracker import Tracker
from foreflock.search.predictors import Key
from foreflock.search.wheeled.search import WheeledSearch


class TreeSearch:
    def __init__(self, profile: RobotProfile, moves: WheeledMoves, seed: int) -> None:
        self.depth = moves.tau
        self._tracker = Tracker(profile, moves)
        self._search = WheeledSearch(profile, moves)
        self._seed = seed
        self._decisions = 0

    def observe(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        self._tracker.observe(time_s, returns, motion)

    def decide(self) -> int:
        self._decisions += 1
        return self._search.decide(self._tracker.picture(), Key(self._seed, self._decisions))

    def belief(self) -> Array | None:
        return self._tracker.poses()
