"""One robot's search, to full depth or within a time budget."""

from collections.abc import Callable
from functools import lru_cache
from threading import get_ident
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Floats
from foreflock.jit import compiling, without_dispatch
from foreflock.jit.simd import LANES
from foreflock.model.fence import OPEN_PLANE
from foreflock.model.moves import MOVES
from foreflock.model.params import Params
from foreflock.model.state import checked_state
from foreflock.search import kernels
from foreflock.search.budget import Deadline
from foreflock.search.predictors import Key, make_predictor
from foreflock.search.workspace import Problem, make_workspace

_ARCS_BETWEEN_CLOCK_READS = 30_000
_FIRST_CAPACITY = 64
_NO_SCORES = np.zeros(0)


class Outcome(NamedTuple):
    move: int
    depth: int
    """The deepest level that was finished."""
    scores: Floats


def score_moves(state: ArrayLike, agent: int, params: Params | None = None) -> Floats:
    """The five scores, in move order, of one agent in an `[N, 4]` state of x, y, heading and speed."""
    array = checked_state(state, agent)
    return thread_search(params or Params()).decide(array, int(agent), Key(robot=int(agent))).scores


def thread_search(params: Params) -> "Search":
    """A search that this thread's robots share, since nothing in it outlives a decision."""
    return _cached_search(params, get_ident())


@lru_cache(maxsize=128)
def _cached_search(params: Params, _thread: int) -> "Search":
    return Search(params)


class Search:
    """Compiles on construction, so that no decision has to. One thread may use it at a time."""

    def __init__(self, params: Params, clock: Callable[[], float] = perf_counter) -> None:
        self.params = params
        self.clock = clock
        self.predictor = make_predictor(params)
        self._allocate(_FIRST_CAPACITY)
        self._first_node: list[int] = self.work.graph.first_node.tolist()
        alone = np.zeros((1, 4))
        with compiling("search", params.measure):
            problem = Problem(alone, OPEN_PLANE, self._strides)
            self._search = without_dispatch(kernels.search, self.work, problem, 0, 0, 0, Key(), _NO_SCORES)
        with compiling(params.predictor):
            self.decide(alone, 0, Key())

    def decide(
        self,
        state: Floats,
        agent: int,
        key: Key,
        budget_ms: float | None = None,
        room: Floats = OPEN_PLANE,
        started: float | None = None,
    ) -> Outcome:
        """A budget counts from `started` on `clock`, so that it can include the time that perception took."""
        if len(state) > self._capacity:
            self._allocate(len(state) + len(state) // 4)
        problem = Problem(np.ascontiguousarray(state, float), np.ascontiguousarray(room, float), self._strides)
        if budget_ms is not None:
            deadline = Deadline(self.clock, self.clock() if started is None else started, budget_ms)
            return self._deepen(problem, agent, key, deadline)
        self.predictor.forecast(problem.state, key, self._strides)
        scores = np.empty(len(MOVES))
        move = self._search(self.work, problem, agent, 1, self._first_node[-1], key, scores)
        return Outcome(move, self.params.tau, scores)

    def _deepen(self, problem: Problem, agent: int, key: Key, deadline: Deadline) -> Outcome:
        """Level by level, until τ or until the budget is spent. The first level is always finished."""
        state = problem.state
        steps = self.predictor.steps(state, key)
        chunk = self._nodes_between_clock_reads(len(state))
        outcome = Outcome(0, 0, np.empty(len(MOVES)))
        for depth in range(1, self.params.tau + 1):
            if not deadline.allows("forecast") and depth > 1:
                break
            problem.strides[depth - 1, : len(state)] = next(steps)
            stop = self._first_node[depth + 1]
            for first in range(self._first_node[depth], stop, chunk):
                if not deadline.allows("exploring") and depth > 1:
                    return outcome
                self._search(self.work, problem, agent, first, min(first + chunk, stop), key, _NO_SCORES)
            # The continuous measure sorts all that it has gathered, in one piece, and more slowly once caches are full.
            if not deadline.allows("scoring", size=stop**1.3 if self.work.gaps else 1) and depth > 1:
                break
            move = self._search(self.work, problem, agent, stop, stop, key, outcome.scores)
            outcome = Outcome(move, depth, outcome.scores)
        return outcome

    def _allocate(self, agents: int) -> None:
        self._capacity = agents
        self.work = make_workspace(self.params, agents)
        self._strides = np.zeros((self.params.tau, agents, 2))

    def _nodes_between_clock_reads(self, agents: int) -> int:
        cost = (agents + 20) * (1 + self.params.sensors / 200)
        return LANES * max(1, int(_ARCS_BETWEEN_CLOCK_READS / cost / LANES))
