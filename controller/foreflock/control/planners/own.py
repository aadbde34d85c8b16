"""A user's own policy on wheels. It is shown what the search is shown, and is asked on every scan."""

from collections.abc import Callable

import numpy as np

from foreflock.arrays import Array, Bools, Floats
from foreflock.control.interface import Policy, Speeds, View
from foreflock.control.own_policy import OwnPolicy
from foreflock.control.planners import Task
from foreflock.errors import InputError
from foreflock.model.state import middle_bearings
from foreflock.model.wheeled_moves import choose_moves
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns
from foreflock.perception.tracker import Tracker


class Own:
    depth = 0
    decision_s = 0.0

    def __init__(self, task: Task, make: Callable[[], Policy]) -> None:
        if task.model is not None:
            raise InputError(
                f"a policy of your own has no use for the model {task.model}; give policy='onnx' to fly it"
            )
        self._profile = profile = task.profile
        self.moves = choose_moves(profile, task.floor_m)
        self._policy = OwnPolicy(make, self.moves.speeds)
        self._tracker = None if profile.is_ring else Tracker(profile, self.moves)
        self._directions = np.exp(1j * middle_bearings(profile.beams)).view(float).reshape(-1, 2).T
        self._random = np.random.default_rng(task.seed)
        self._latest: tuple[float, Returns, OwnMotion] | None = None

    def observe(self, time_s: float, returns: Returns, motion: OwnMotion) -> None:
        self._latest = time_s, returns, motion
        if self._tracker:
            self._tracker.observe(time_s, returns, motion)

    def decide(self) -> Speeds:
        """The guard looks only ahead, so the robot never reverses."""
        linear_m_s, angular_rad_s = self._policy.speeds(self._view())
        most_rad_s = self._profile.fastest_turn_rad_s
        return min(max(linear_m_s, 0.0), self._profile.max_speed_m_s), min(max(angular_rad_s, -most_rad_s), most_rad_s)

    def _view(self) -> View:
        """Its arrays are copies, so that no policy can change what the guard goes on to see."""
        assert self._latest
        time_s, returns, motion = self._latest
        if self._tracker:
            picture = self._tracker.picture()
            neighbours, obstacles_m = picture.movers.copy(), np.concatenate([picture.obstacles, picture.walls])
        else:
            neighbours, obstacles_m = None, np.column_stack([returns.ahead_m, returns.left_m])[returns.ranges_m > 0]
        return View(
            time_s=time_s,
            retina=None if neighbours is None else self._retina(neighbours[:, :2]),
            neighbours=neighbours,
            obstacles_m=obstacles_m,
            ranges_m=returns.ranges_m.copy(),
            linear_m_s=motion.linear_m_s,
            angular_rad_s=motion.angular_rad_s,
            radius_m=self._profile.radius_m,
            cruise_m_s=self.moves.cruise_m_s,
            max_speed_m_s=self._profile.max_speed_m_s,
            max_turn_rad_s=self._profile.fastest_turn_rad_s,
            random=self._random,
        )

    def _retina(self, centres_m: Floats) -> Bools:
        """A direction meets a disc if the centre is further along it than a tangent to the disc is long."""
        tangents_m = np.sqrt(np.maximum((centres_m**2).sum(axis=1) - self._profile.radius_m**2, 0))
        return np.asarray((centres_m @ self._directions > tangents_m[:, None]).any(axis=0))

    def belief(self) -> Array | None:
        return self._tracker.poses() if self._tracker else None

    def futures(self) -> Array:
        return np.zeros((0, 2))
