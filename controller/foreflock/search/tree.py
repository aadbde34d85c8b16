"""One robot's search, to full depth or within a time budget."""

from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from threading import get_ident
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Floats, Ints
from foreflock.fence import OPEN_PLANE
from foreflock.jit import compiling
from foreflock.model import MOVES, Params, checked_state
from foreflock.search import kernels
from foreflock.search.levels import make_workspace
from foreflock.search.predictors import Key, make_predictor
from foreflock.simd import LANES

_ARCS_BETWEEN_CLOCK_READS = 30_000
_SCORING_MARGIN = 1.5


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
        self._predictor = make_predictor(params)
        self.work = make_workspace(params, 64)
        self._first_node: list[int] = self.work.graph.first_node.tolist()
        alone = np.zeros((1, 4))
        with compiling(f"search-{params.predictor}"):
            self.decide(alone, 0, Key(), budget_ms=0)
            self.decide_for(alone, np.zeros(0, np.int64), 0, 0, np.zeros((1, len(MOVES))), np.zeros(1, np.int64))

    def decide(
        self,
        state: Floats,
        agent: int,
        key: Key,
        budget_ms: float | None = None,
        room: Floats = OPEN_PLANE,
        started: float | None = None,
    ) -> Outcome:
        """Deepen level by level until τ, or until the budget is spent. The first level is always finished.

        The budget counts from `started` on `clock`, so that it can include the time that perception took.
        """
        started = self.clock() if started is None else started
        self._fit(state)
        travel = np.zeros((self.params.tau + 1, len(state), 2))
        steps = self._predictor.steps(state, key)
        deadline = _Deadline(self.clock, started, budget_ms, self.work.continuous)
        chunk = self._first_node[-1] if budget_ms is None else self._nodes_between_clock_reads(len(state))
        outcome = Outcome(0, 0, np.zeros(len(MOVES)))
        for depth in range(1, self.params.tau + 1):
            np.add(travel[depth - 1], next(steps), out=travel[depth])
            stop = self._first_node[depth + 1]
            for first in range(self._first_node[depth], stop, chunk):
                if not deadline.allows_more() and depth > 1:
                    return outcome
                kernels.advance(self.work, state, room, travel, agent, depth, first, min(first + chunk, stop))
            if budget_ms is not None or depth == self.params.tau:
                if not deadline.allows_scoring(stop) and depth > 1:
                    return outcome
                outcome = Outcome(
                    kernels.conclude(self.work, state[agent], room, *key, outcome.scores), depth, outcome.scores
                )
                deadline.note_scoring(stop)
        return outcome

    def decide_for(
        self, state: Floats, agents: Ints, seed: int, step: int, scores: Floats, moves: Ints, room: Floats = OPEN_PLANE
    ) -> None:
        """What `decide` gives each of `agents` with no budget, written to its row of `scores` and `moves`."""
        if not self._predictor.same_for_all:
            for agent in agents.tolist():
                moves[agent], _, scores[agent] = self.decide(state, agent, Key(seed, step, agent), room=room)
            return
        self._fit(state)
        travel = np.zeros((self.params.tau + 1, len(state), 2))
        for depth, stride in enumerate(islice(self._predictor.steps(state, Key()), self.params.tau)):
            np.add(travel[depth], stride, out=travel[depth + 1])
        kernels.decide_for(self.work, state, room, travel, agents, seed, step, scores, moves)

    def _fit(self, state: Floats) -> None:
        if len(state) - 1 > len(self.work.before):
            self.work = make_workspace(self.params, len(state) + len(state) // 2)

    def _nodes_between_clock_reads(self, agents: int) -> int:
        cost = (agents + 20) * (1 + self.params.sensors / 200)
        return LANES * max(1, int(_ARCS_BETWEEN_CLOCK_READS / cost / LANES))


class _Deadline:
    """Allows another piece of work if one as long as the last would end in time."""

    def __init__(
        self, clock: Callable[[], float], started: float, budget_ms: float | None, scoring_grows: bool
    ) -> None:
        self._scoring_grows, self._scoring_s_a_node = scoring_grows, 0.0
        self._clock, self._last = clock, started
        self._end = None if budget_ms is None else started + budget_ms / 1000

    def allows_more(self) -> bool:
        if self._end is None:
            return True
        now = self._clock()
        piece, self._last = now - self._last, now
        return now + piece <= self._end

    def allows_scoring(self, nodes: int) -> bool:
        """Scoring cannot be interrupted, so its time is foreseen from the level before."""
        if self._end is None:
            return True
        self._last = self._clock()
        return self._last + self._scoring_s_a_node * nodes <= self._end

    def note_scoring(self, nodes: int) -> None:
        if self._end is not None and self._scoring_grows:
            self._scoring_s_a_node = _SCORING_MARGIN * (self._clock() - self._last) / nodes
