"""One wheeled robot's decisions: forecast the others, bar what comes too near, and count the views that are left."""

import math
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import compiling, kernel, without_dispatch
from foreflock.model.fence import OPEN_PLANE
from foreflock.model.moves import MOVE_COUNT, SLOW, STRAIGHT
from foreflock.model.params import Params
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.search import kernels
from foreflock.search.predictors import Key
from foreflock.search.wheeled.clearance import Clearance, Margins, bar_intruding_futures, make_clearance
from foreflock.search.wheeled.forecast import Habits, forecast_path
from foreflock.search.wheeled.picture import MOST_ROBOTS, Picture
from foreflock.search.workspace import Problem, make_workspace

_MOVER_MARGIN_STEPS, _LEAST_MOVER_MARGIN_RADII = 0.9, 2.2
_OBSTACLE_MARGIN_STEPS = 0.8
"""Beyond the robot's own radius."""
_WALL_MARGIN_STEPS = 1.1
_OTHERS_TURN_SHARE = 0.9
"""Of the turn that would follow the free circle."""
_SLOW_WORTH = 0.8
"""The slow move's score counts for only this much. Otherwise a few robots dawdle, to keep each other in view."""
_NEARLY_AS_MANY = 0.9


class _Imagined(NamedTuple):
    """The others, as the search is told of them."""

    unit_m: float
    """The search's unit of length: one imagined radius."""
    habits: Habits
    paths_m: Floats
    """`[MOST_ROBOTS, tau + 1, 2]`."""
    state: Floats
    strides: Floats
    """These two are those of a `Problem`, in which row 0 is the robot itself."""


class WheeledSearch:
    def __init__(self, profile: RobotProfile, moves: WheeledMoves) -> None:
        unit_m, step_m, circle_m = moves.disc_m, moves.step_m, moves.circle_m
        wall_margin_m = _WALL_MARGIN_STEPS * step_m
        margins = Margins(
            mover_m=max(_MOVER_MARGIN_STEPS * step_m, _LEAST_MOVER_MARGIN_RADII * profile.radius_m),
            obstacle_m=profile.radius_m + _OBSTACLE_MARGIN_STEPS * step_m,
            wall_m=circle_m + wall_margin_m,
        )
        self._work = work = make_workspace(_in_discs(moves), MOST_ROBOTS + 1, arcs=True)
        self._clearance = make_clearance(work.graph, unit_m, circle_m, margins)
        self._imagined = _Imagined(
            unit_m,
            Habits(step_m, _OTHERS_TURN_SHARE * step_m / circle_m, circle_m, wall_margin_m),
            paths_m=np.zeros((MOST_ROBOTS, moves.tau + 1, 2)),
            state=np.zeros((MOST_ROBOTS + 1, 4)),
            strides=np.zeros((moves.tau, MOST_ROBOTS + 1, 2)),
        )
        self._first_nodes = work.graph.children[np.argsort(work.graph.moves[:MOVE_COUNT])]
        self.scores = np.zeros(MOVE_COUNT)
        self.worths = [0.0] * MOVE_COUNT
        """Of the latest decision: the number of different views that each move keeps open, and what that is worth."""
        nothing = Picture(np.zeros((0, 4)), np.zeros((0, 2)), np.zeros((0, 2)))
        with compiling("search", "distinct"):
            self._search = without_dispatch(kernels.search, work, self._problem(0), 0, 0, 0, Key(), self.scores)
        with compiling("wheeled search"):
            self._imagine = without_dispatch(_imagine, nothing, self._imagined, self._clearance, work.barred)

    def decide(self, picture: Picture, key: Key) -> int:
        work = self._work
        self._imagine(picture, self._imagined, self._clearance, work.barred)
        self._search(work, self._problem(len(picture.movers)), 0, 1, len(work.barred), Key(), self.scores)
        self.worths = scores = self.scores.tolist()
        scores[SLOW] *= _SLOW_WORTH
        best = [move for move, score in enumerate(scores) if score == max(scores)]
        return best[0] if len(best) == 1 else self._break_tie(best, key)

    def futures_m(self, move: int) -> Floats:
        """`[n, 2]`: the places that survived the latest search, and that begin with this move."""
        return self._work.graph.poses[self._work.reached_by & (1 << move) > 0, :2] * self._imagined.unit_m

    def _problem(self, others: int) -> Problem:
        return Problem(self._imagined.state[: 1 + others], OPEN_PLANE, self._imagined.strides)

    def _break_tie(self, moves: list[int], key: Key) -> int:
        """With nobody in view, all views are alike. The robot then keeps most futures, and prefers to go straight."""
        futures = {move: np.count_nonzero(self._work.reached_by & (1 << move)) for move in moves}
        most = max(futures.values())
        if not most:
            return min(moves, key=lambda move: self._clearance.intrusions_m[self._first_nodes[move]])
        if futures.get(STRAIGHT, 0) >= _NEARLY_AS_MANY * most:
            return STRAIGHT
        roomiest = [move for move in moves if futures[move] == most]
        return roomiest[0] if len(roomiest) == 1 else int(np.random.default_rng(key).choice(roomiest))


def _in_discs(moves: WheeledMoves) -> Params:
    return Params(
        v0=moves.step_m / moves.disc_m,
        dv=moves.speed_change_m_s * moves.step_s / moves.disc_m,
        dtheta_deg=math.degrees(moves.turn_rad),
        tau=moves.tau,
        sensors=moves.sensors,
    )


@kernel
def _imagine(picture: Picture, imagined: _Imagined, clearance: Clearance, barred: Array) -> None:
    paths_m = imagined.paths_m[: len(picture.movers)]
    for mover, path_m in enumerate(paths_m):
        forecast_path(picture.movers[mover], picture.walls, imagined.habits, path_m)
        for axis in range(2):
            imagined.state[1 + mover, axis] = path_m[0, axis] / imagined.unit_m
            for step in range(len(imagined.strides)):
                stride_m = path_m[step + 1, axis] - path_m[step, axis]
                imagined.strides[step, 1 + mover, axis] = stride_m / imagined.unit_m
    bar_intruding_futures(clearance, picture, paths_m, barred)
