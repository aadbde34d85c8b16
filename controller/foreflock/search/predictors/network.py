"""The others follow the imitation network."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from foreflock.arrays import Floats
from foreflock.model import FAST, SLOW, STRAIGHT, Params, velocities
from foreflock.network.inputs import History
from foreflock.network.onnx_file import load_network
from foreflock.retina.sensing import Retinas
from foreflock.search.predictors import Key, Predictor


class FollowNetwork(Predictor):
    """What the others remember is not known, so they are taken to have flown straight to where they are."""

    same_for_all = True

    def __init__(self, params: Params) -> None:
        self._params, self._network = params, load_network(params.predictor_model)
        self._network.require(params)
        self._turns, self._speeds = np.array(params.turns), np.array(params.speeds)
        self._retinas, self._room_for = Retinas(params, 1), 1

    def steps(self, state: Floats, key: Key) -> Iterator[Floats]:
        params, layout, agents = self._params, self._network.layout, len(state)
        if agents > self._room_for:
            self._retinas, self._room_for = Retinas(params, agents), agents
        history, imagined, clock = History(layout, params.sensors, agents), state.copy(), count()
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
