"""The others follow the imitation network."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from foreflock.arrays import Floats
from foreflock.model.moves import FAST, SLOW, STRAIGHT
from foreflock.model.params import Params
from foreflock.model.state import velocities
from foreflock.network.inputs import History
from foreflock.network.onnx_file import load_network
from foreflock.retina.sensing import Retinas
from foreflock.search.predictors import Key, Predictor


class FollowNetwork(Predictor):
    """What the others remember is not known, so they are taken to have flown straight to where they are."""

    same_for_all = True

    def __init__(self, params: Params) -> None:
        self._params = params
        self._network = load_network(params.predictor_model)
        self._network.require(params)
        self._turns = np.array(params.turns)
        self._speeds = np.array(params.speeds)
        self._retinas = Retinas(params, 1)
        self._room_for = 1

    def steps(self, state: Floats, key: Key) -> Iterator[Floats]:
        params = self._params
        layout = self._network.layout
        agents = len(state)
        if agents > self._room_for:
            self._retinas = Retinas(params, agents)
            self._room_for = agents
        history = History(layout, params.sensors, agents)
        imagined = state.copy()
        clock = count()
        last_stride = velocities(state[:, 2], state[:, 3])
        for age in range(layout.retinas - 1, 0, -1):
            imagined[:, :2] = state[:, :2] - last_stride - (age - 1) * velocities(state[:, 2], params.v0)
            history.add(next(clock), self._retinas.read(imagined, 0, agents), STRAIGHT)
        imagined[:] = state
        moves = np.select([state[:, 3] > params.v0, state[:, 3] < params.v0], [FAST, SLOW], STRAIGHT)
        while True:
            history.add(next(clock), self._retinas.read(imagined, 0, agents), moves)
            moves = self._network.scores(history.inputs).argmax(axis=1)
            imagined[:, 2] += self._turns[moves]
            stride = velocities(imagined[:, 2], self._speeds[moves])
            imagined[:, :2] += stride
            yield stride
