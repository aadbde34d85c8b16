"""Searches for many robots of one state, on one thread or several.

A step takes about a millisecond, and waking a thread can take a tenth of that. So between steps a helper stays inside
the kernel for a moment, watching a counter, and sleeps only if no work comes.
"""

import threading
import time
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.jit import compiling, kernel, without_dispatch
from foreflock.jit.atomics import add_atomically, read_atomically, replace_if_equal
from foreflock.model.fence import OPEN_PLANE
from foreflock.model.moves import MOVES
from foreflock.model.params import Params
from foreflock.search.kernels import search
from foreflock.search.predictors import Key
from foreflock.search.tree import Search
from foreflock.search.workspace import Problem, Workspace, make_workspace

# Running totals of searches, each on a cache line of its own, and the key of the step.
_POSTED = 0
_CLAIMED = 16
_FINISHED = 32
_SEED = 48
_STEP = 49
_SPIN_READS = 600_000
"""Reads of a counter before a thread gives up waiting: some hundreds of microseconds."""


class _Jobs(NamedTuple):
    problem: Problem
    robots: Ints
    counters: Array
    scores: Floats
    moves: Ints


class BatchSearch:
    def __init__(self, params: Params, agents: int, robots: Ints, room: Floats = OPEN_PLANE, threads: int = 1) -> None:
        self._search = Search(params)
        self._own_work = make_workspace(params, agents)
        problem = Problem(np.zeros((agents, 4)), room, np.zeros((params.tau, agents, 2)))
        results = np.zeros((len(robots), len(MOVES))), np.zeros(len(robots), np.int64)
        self._jobs = _Jobs(problem, robots.astype(np.int64), np.zeros(64, np.int64), *results)
        with compiling("in-process", params.measure):
            self._work = without_dispatch(_work, self._own_work, self._jobs, 0, True)
        self._calls = SimpleQueue[bool]()
        self._asleep = list[None]([None] * (threads - 1))
        workspaces = [make_workspace(params, agents) for _ in self._asleep]
        self._helpers = [threading.Thread(target=self._help, args=(work,), daemon=True) for work in workspaces]
        for helper in self._helpers:
            helper.start()

    def decide(self, state: Floats, seed: int, step: int) -> tuple[Floats, Ints]:
        """What `Search.decide` gives each robot with no budget. The arrays are overwritten by the next call."""
        jobs, own = self._jobs, self._search
        if not own.predictor.same_for_all:
            for index, robot in enumerate(jobs.robots.tolist()):
                outcome = own.decide(state, robot, Key(seed, step, robot), room=jobs.problem.room)
                jobs.moves[index], _, jobs.scores[index] = outcome
            return jobs.scores, jobs.moves
        jobs.problem.state[:] = state
        own.predictor.forecast(jobs.problem.state, Key(), jobs.problem.strides)
        jobs.counters[_SEED], jobs.counters[_STEP] = seed, step
        for _ in range(len(self._asleep)):
            self._asleep.pop()
            self._calls.put(True)
        posting = len(jobs.robots)
        while not self._work(self._own_work, jobs, posting, True):
            posting = 0
            time.sleep(0)  # A helper has lost its core in the middle of a search.
        return jobs.scores, jobs.moves

    def _help(self, work: Workspace) -> None:
        while self._calls.get():
            self._work(work, self._jobs, 0, False)
            self._asleep.append(None)

    def close(self) -> None:
        for _ in self._helpers:
            self._calls.put(False)
        for helper in self._helpers:
            helper.join()


@kernel
def _work(work: Workspace, jobs: _Jobs, posting: int, leading: bool) -> bool:
    """Post some searches, and take any that wait. The leader returns True as soon as all are finished."""
    counters, idle = jobs.counters, 0
    add_atomically(counters, _POSTED, posting)
    while idle < _SPIN_READS:
        claimed = read_atomically(counters, _CLAIMED)
        posted = read_atomically(counters, _POSTED)
        if claimed < posted and replace_if_equal(counters, _CLAIMED, claimed, claimed + 1):
            index = claimed % len(jobs.robots)
            robot = jobs.robots[index]
            key = Key(counters[_SEED], counters[_STEP], robot)
            nodes = len(work.reached_by)
            jobs.moves[index] = search(
                work, jobs.problem, robot, work.graph.first_node[1], nodes, key, jobs.scores[index]
            )
            add_atomically(counters, _FINISHED, 1)
            idle = 0
        elif leading and read_atomically(counters, _FINISHED) == posted:
            return True
        idle += 1
    return False
