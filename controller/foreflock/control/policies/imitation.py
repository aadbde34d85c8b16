"""Decides with a network, from the robot's own retinas and moves alone."""

from foreflock.control.policies import Decision, Reflex
from foreflock.model.fence import allowed_moves, move_shortfall, turning
from foreflock.model.moves import MOVE_COUNT
from foreflock.model.params import Brain, Build
from foreflock.network.inputs import History
from foreflock.network.onnx_file import load_network
from foreflock.perception.last_resort import checked_move
from foreflock.perception.surroundings import Surroundings
from foreflock.protocol.messages import Needs, Observation, Welcome


class Imitation:
    """In a room, the fence's rule vetoes its unsafe moves."""

    def __init__(self, brain: Brain) -> None:
        self._network = network = load_network(brain.model)
        brain.require_digest(network.name, network.digest)
        self.brain = brain.model_copy(update={"model": network.name, "model_digest": network.digest})
        self.needs = Needs.RANGES if brain.perception == "ring" else Needs.PLACE
        self.build: Build | None = network.build
        self.reflex: Reflex | None = None if brain.perception == "ring" else self._next_move

    def begin(self, welcome: Welcome) -> None:
        self._network.require(welcome.body)
        self._history = History(self._network.layout, welcome.body.sensors)
        self._best_move = self._network.scorer.chooser(self._history.inputs)
        self._turn = turning(welcome.body)
        self._ring = Surroundings(welcome.body, self.brain.range_noise, 1) if self.needs is Needs.RANGES else None

    def decide(self, observation: Observation, depth: int | None = None) -> Decision:
        retina = observation.retina
        pose = observation.pose
        room = observation.room
        if self._ring:
            self._ring.observe(observation)
            retina = self._ring.retina(len(retina))
            pose = self._ring.pose
            room = self._ring.room()
        self._history.add(observation.step, retina, observation.last_move)
        if room is None or pose is None:
            return Decision(self._best_move())
        scores = self._network.scores(self._history.inputs)
        allowed = allowed_moves(room, pose, self._turn)
        move = max((move for move in range(MOVE_COUNT) if allowed >> move & 1), key=scores[0].__getitem__)
        if self._ring:
            is_safe = not len(room) or not move_shortfall(room, pose, self._turn, move, 0.0)
            move = checked_move(move, scores[0], is_safe, self._ring, self._turn)
        return Decision(move)

    def _next_move(self, packed_retina: bytes, last_move: int) -> int:
        self._history.add_packed(packed_retina, last_move)
        return self._best_move()
