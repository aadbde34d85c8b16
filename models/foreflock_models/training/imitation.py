"""Teaches a network the search's own moves."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import nn

from foreflock.model.moves import MIRRORED_MOVES, TURNS
from foreflock.network.inputs import recalled_inputs
from foreflock_models.dataset import Dataset
from foreflock_models.training.perceptron import quick_scores
from foreflock_models.training.recipes import Recipe

LESSONS_AN_EPOCH = 2
_BATCH = 2048
_PEAK_RATE = 4e-3
_WEIGHT_DECAY = 0.02
_WARM_UP_SHARE = 0.05


class Imitation:
    """AdamW on hard labels, with a warm-up and a cosine decay. Half of each batch is mirrored."""

    def __init__(self, network: nn.Sequential, dataset: Dataset, recipe: Recipe) -> None:
        layout = recipe.layout
        self._move_weights = torch.tensor([recipe.turn_weight if turn else 1.0 for turn in TURNS])
        self._network = network
        self._seed = dataset.plan.seed
        self._lessons = recipe.epochs * LESSONS_AN_EPOCH
        self._optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
        self._width = layout.width(dataset.plan.sensors)
        self._mirror = layout.mirror(dataset.plan.sensors)
        # Inputs stay bit-packed, but for the last, since a speed can be −1.
        self._bits = np.empty((dataset.plan.decisions, (self._width + 7) // 8), np.uint8)
        self._last, self._moves = np.empty((2, dataset.plan.decisions), np.int8)
        for run, (retinas, moves, _) in enumerate(dataset.runs()):
            inputs = recalled_inputs(layout, retinas, moves).reshape(-1, self._width)
            rows = slice(run * len(inputs), (run + 1) * len(inputs))
            self._bits[rows] = np.packbits(inputs, axis=1)
            self._last[rows] = inputs[:, -1]
            self._moves[rows] = moves.ravel()

    def teach(self, lesson: int, report: Callable[[float], None]) -> None:
        epoch, part = divmod(lesson, LESSONS_AN_EPOCH)
        order = np.random.default_rng([self._seed, epoch]).permutation(len(self._moves))[part::LESSONS_AN_EPOCH]
        batches = np.array_split(order, math.ceil(len(order) / _BATCH))
        for index, rows in enumerate(batches):
            done = (lesson + (index + 0.5) / len(batches)) / self._lessons
            rate = _PEAK_RATE * min(done / _WARM_UP_SHARE, 1) * (1 + math.cos(math.pi * done)) / 2
            self._optimiser.param_groups[0]["lr"] = rate
            inputs, moves = self._batch(rows)
            self._optimiser.zero_grad()
            nn.functional.cross_entropy(quick_scores(self._network, inputs), moves, self._move_weights).backward()
            self._optimiser.step()
            report(index / len(batches))

    def _batch(self, rows: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
        inputs = np.unpackbits(self._bits.take(rows, axis=0), axis=1, count=self._width).view(np.int8)
        inputs[:, -1] = self._last[rows]
        moves, half = self._moves[rows].astype(np.int64), len(rows) // 2
        inputs[:half] = inputs[:half].take(self._mirror, axis=1)
        moves[:half] = np.take(MIRRORED_MOVES, moves[:half])
        return torch.from_numpy(inputs), torch.from_numpy(moves)

    def state(self) -> dict[str, Any]:
        return self._optimiser.state_dict()

    def restore(self, state: dict[str, Any]) -> None:
        self._optimiser.load_state_dict(state)
