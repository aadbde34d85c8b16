"""Teaches a network the search's moves, by dataset aggregation (DAgger).

The network flies, the search says what it would have done, and the network learns from all it has been told so far.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from foreflock.arrays import Array
from foreflock.model.moves import MIRRORED_MOVES, MOVE_COUNT
from foreflock_models.training.wheels.flock import Flock
from foreflock_models.training.wheels.quick_network import Weights
from foreflock_models.training.wheels.school import School

_BATCH = 512
_PASSES = 3
_PEAK_RATE = 3e-3
_WEIGHT_DECAY = 0.05
_SOFTNESS = 0.06
"""A move that is worth this share less than the best is taught as 1 / e times as likely."""


class Imitation:
    def __init__(self, network: nn.Sequential, school: School) -> None:
        self._network = network
        self._school = school
        self._optimiser = torch.optim.AdamW(network.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
        self._inputs = torch.zeros((0, school.layout.width), dtype=torch.float16)
        self._chances = torch.zeros((0, MOVE_COUNT))
        self._mirror_order, self._mirror_signs = map(torch.from_numpy, school.layout.mirror())

    def teach(self, lesson: int, report: Callable[[float], None]) -> None:
        school, random = self._school, np.random.default_rng([self._school.course.seed, lesson])
        flocks = [school.new_flock(self._network, random) for _ in range(school.course.runs)]
        inputs, chances = zip(*school.on_each(flocks, self._network, self._demonstrate), strict=True)
        self._inputs = torch.cat([self._inputs, torch.from_numpy(np.concatenate(inputs)).half()])
        self._chances = torch.cat([self._chances, torch.from_numpy(np.concatenate(chances))])
        order = np.concatenate([random.permutation(len(self._inputs)) for _ in range(_PASSES)])
        batches = torch.from_numpy(order).split(_BATCH)
        for index, rows in enumerate(batches):
            self._optimiser.param_groups[0]["lr"] = _PEAK_RATE * (1 + math.cos(math.pi * index / len(batches))) / 2
            self._optimiser.zero_grad()
            self._loss(rows).backward()
            self._optimiser.step()
            report((1 + index / len(batches)) / 2)

    def _demonstrate(self, flock: Flock, weights: Weights) -> tuple[Array, Array]:
        teacher, steps = self._school.teacher(), self._school.course.steps
        worths = np.zeros((steps, flock.size, MOVE_COUNT), np.float32)
        inputs: list[Array] = []

        def ask(robot: int) -> None:
            move, row = flock.ask(teacher, robot), worths[len(inputs), robot]
            row[:] = teacher.search.worths
            row[move] += 1  # It may have won a tie.

        for _ in range(steps):
            inputs.append(flock.fly(weights, explores=False, on_decision=ask).inputs)
        odds = np.exp((worths / worths.max(axis=2, keepdims=True) - 1) / _SOFTNESS).reshape(-1, MOVE_COUNT)
        return np.concatenate(inputs), odds / odds.sum(axis=1, keepdims=True)

    def _loss(self, rows: Tensor) -> Tensor:
        """Half of the batch is mirrored."""
        inputs, chances, half = self._inputs[rows].float(), self._chances[rows], len(rows) // 2
        inputs[:half] = inputs[:half, self._mirror_order] * self._mirror_signs
        chances[:half] = chances[:half, list(MIRRORED_MOVES)]
        return nn.functional.cross_entropy(self._network(inputs), chances)

    def state(self) -> dict[str, Any]:
        return {"optimiser": self._optimiser.state_dict(), "inputs": self._inputs, "chances": self._chances}

    def restore(self, state: dict[str, Any]) -> None:
        self._optimiser.load_state_dict(state["optimiser"])
        self._inputs, self._chances = state["inputs"], state["chances"]
