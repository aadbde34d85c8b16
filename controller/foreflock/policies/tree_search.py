"""Decides by searching the tree of futures."""

from foreflock.errors import RunError
from foreflock.link.messages import Needs, Observation, Welcome
from foreflock.model import Brain, Build, Params
from foreflock.policies import Decision
from foreflock.search.predictors import Key
from foreflock.search.tree import thread_search


class TreeSearch:
    needs = Needs.TRUTH
    build: Build | None = None

    def __init__(self, brain: Brain) -> None:
        self.brain = brain
        thread_search(brain.part(Params))

    def begin(self, welcome: Welcome) -> None:
        self._robot, self._seed = welcome.robot, welcome.seed
        self._params = welcome.body.part(Params, self.brain)
        thread_search(self._params)

    def decide(self, observation: Observation, depth: int | None = None) -> Decision:
        if observation.truth is None or self._robot >= len(observation.truth):
            raise RunError("the search needs everyone's true poses, and this body does not send them")
        search = thread_search(self._params.model_copy(update={"tau": depth}) if depth else self._params)
        key = Key(self._seed, observation.step, self._robot)
        outcome = search.decide(observation.truth, self._robot, key, None if depth else self.brain.budget_ms)
        return Decision(outcome.move, outcome.depth)
