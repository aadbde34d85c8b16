"""Decides with a network, from the robot's own retinas and moves alone."""

from foreflock.errors import InputError
from foreflock.link.messages import Needs, Observation, Welcome
from foreflock.model import Brain, Build
from foreflock.network.inputs import History
from foreflock.network.onnx_file import load_network
from foreflock.policies import Decision


class Imitation:
    needs = Needs.NOTHING

    def __init__(self, brain: Brain) -> None:
        self._network = network = load_network(brain.model)
        if brain.model_digest not in (None, network.digest):
            raise InputError(f"the model {network.name} has digest {network.digest}, not {brain.model_digest}")
        self.brain = brain.model_copy(update={"model": network.name, "model_digest": network.digest})
        self.build: Build | None = network.build

    def begin(self, welcome: Welcome) -> None:
        self._network.require(welcome.body)
        self._history = History(self._network.layout, welcome.body.sensors)

    def decide(self, observation: Observation, depth: int | None = None) -> Decision:
        self._history.add(observation.step, observation.retina, observation.last_move)
        return Decision(int(self._network.scores(self._history.inputs).argmax()))
