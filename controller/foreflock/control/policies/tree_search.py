"""Decides by searching the tree of futures, over the truth or over what the robot's ring shows."""

from threading import get_ident

from foreflock.control.policies import Decision
from foreflock.errors import RunError
from foreflock.model.fence import OPEN_PLANE, turning
from foreflock.model.params import Brain, Build, Params
from foreflock.perception.belief import Belief, warm_up
from foreflock.perception.last_resort import checked_move
from foreflock.protocol.messages import Needs, Observation, Welcome
from foreflock.search.predictors import Key
from foreflock.search.tree import thread_search


class TreeSearch:
    build: Build | None = None

    def __init__(self, brain: Brain) -> None:
        self.brain = brain
        self.needs = Needs.RANGES if brain.perception == "ring" else Needs.TRUTH | Needs.PLACE
        needs_body = brain.predictor == "network"  # Its model must match the body, which is not yet known.
        params = Params.of(Build(), brain)
        thread_search(params.replace(predictor="ballistic") if needs_body else params)
        if brain.perception == "ring":
            warm_up()

    def begin(self, welcome: Welcome) -> None:
        self._robot = welcome.robot
        self._seed = welcome.seed
        self._params = Params.of(welcome.body, self.brain)
        self._turn = turning(self._params)
        self._belief = Belief(self._params, self.brain.range_noise) if self.brain.perception == "ring" else None
        self._search = thread_search(self._params)
        self._thread = get_ident()

    def decide(self, observation: Observation, depth: int | None = None) -> Decision:
        if self._thread != get_ident():
            self._search = thread_search(self._params)
            self._thread = get_ident()
        search = thread_search(self._params.model_copy(update={"tau": depth})) if depth else self._search
        started = search.clock()
        if self._belief:
            (state, room, belief), row = self._belief.observe(observation), 0
        elif observation.truth is not None and self._robot < len(observation.truth):
            state = observation.truth
            row = self._robot
            belief = None
            room = OPEN_PLANE if observation.room is None else observation.room
        else:
            raise RunError("this body does not send everyone's true poses; use --perception ring or --policy onnx")
        budget_ms = None if depth else self.brain.budget_ms
        outcome = search.decide(state, row, Key(self._seed, observation.step, self._robot), budget_ms, room, started)
        move = outcome.move
        if self._belief:
            move = checked_move(move, outcome.scores, outcome.scores[move] > 0, self._belief.surroundings, self._turn)
        return Decision(move, outcome.depth, belief)
