"""Fine-tunes a wheeled robot's network in closed loop.

A robot's reward is the search's best score where it is, and more for company and for its own progress, without which
robots learn to circle each other. It loses some when the guard has to brake. Nothing rewards alignment.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from foreflock.arrays import Array, Floats
from foreflock.model.moves import MOVE_COUNT
from foreflock_models.training.perceptron import quick_scores
from foreflock_models.training.ppo import PPO, Flight, Rates, sharpen
from foreflock_models.training.wheels.flock import Flock
from foreflock_models.training.wheels.quick_network import Weights
from foreflock_models.training.wheels.school import School

_RATES = Rates(discount=0.96, trace_decay=0.85, policy=2e-4, critic=2e-3, batch=1000, passes=2)
_ROUNDS_AN_UPDATE = 48
_UPDATES_A_LIFE = 10
_SHARPENING = 2.0
_TAU = 4
"""The reward's search is shallower than the teacher's, and a tenth as costly."""
_USUAL_SCORE = 80
_COMPANY_STEPS = 0.9
"""A neighbour counts in full within this distance, times the square root of the swarm's size."""
_WEIGHTS = np.array([0.3, 5.0, 4.0, -0.7])
"""Of the score, the company, the progress and the guard's braking."""
_ENOUGH_PROGRESS = 0.7
"""Of the cruising speed. Rewarding more would pay a robot to leave the flock behind."""
_SHARED_REWARD = 0.3
_ANCHORING = 0.08
"""The weight of the divergence from the imitator. Without it, each robot's own gains add up to a worse flock."""


class FineTuning(PPO):
    def __init__(self, network: nn.Sequential, school: School) -> None:
        self._school, self._course = school, school.course
        critic_width = school.layout.width + 2 * len(_WEIGHTS)
        super().__init__(network, critic_width, _RATES, self._course.rounds * self._course.round_updates)
        self._imitator = deepcopy(network)
        sharpen(self._imitator, _SHARPENING)

    def teach(self, lesson: int, report: Callable[[float], None]) -> None:
        """One round. It starts its own floors and random numbers, so that training can resume between rounds."""
        school, updates = self._school, self._course.round_updates
        random = np.random.default_rng([self._course.seed, lesson, 1])
        torch.manual_seed(int(random.integers(2**63)))
        if lesson == 0:
            sharpen(self._network, _SHARPENING)
        flocks = [school.new_flock(self._network, random) for _ in range(self._course.runs)]
        for update in range(updates):
            for index in range(update % _UPDATES_A_LIFE, len(flocks), _UPDATES_A_LIFE) if update else ():
                flocks[index] = school.new_flock(self._network, random)
            self.learn(self._gather(flocks), lesson * updates + update)
            report(update / updates)

    def penalty(self, inputs: Tensor, scores: Tensor) -> Tensor:
        with torch.no_grad():
            taught = quick_scores(self._imitator, inputs).softmax(dim=1)
        return _ANCHORING * nn.functional.cross_entropy(scores, taught)

    def state(self) -> dict[str, Any]:
        return super().state() | {"imitator": self._imitator.state_dict()}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._imitator.load_state_dict(state["imitator"])

    @torch.no_grad()
    def _gather(self, flocks: list[Flock]) -> Flight:
        flown = zip(*self._school.on_each(flocks, self._network, self._fly), strict=True)
        inputs, moves, rewards, known = (torch.from_numpy(np.concatenate(each, axis=1)) for each in flown)
        moves = moves[:-1, :, None]
        log_chances = quick_scores(self._network, inputs[:-1]).log_softmax(dim=2).gather(2, moves)[..., 0]
        vetoes = torch.zeros((*log_chances.shape, MOVE_COUNT))
        return Flight(inputs[:-1], vetoes, moves, log_chances, rewards, torch.cat([inputs, known], dim=2))

    def _fly(self, flock: Flock, weights: Weights) -> tuple[Array, Array, Array, Array]:
        """Inputs, moves, rewards, and what only the critic knows: the parts of the reward that a move began with."""
        inputs, moves, parts = [], [], []
        for _ in range(_ROUNDS_AN_UPDATE + 1):
            flown = flock.fly(weights, explores=True)
            inputs.append(flown.inputs)
            moves.append(flown.moves)
            parts.append(np.column_stack([*self._judge(flock), flown.braking]))
        own = np.array(parts, np.float32)
        shared = np.broadcast_to(own.mean(axis=1, keepdims=True), own.shape)
        rewards = ((own + _SHARED_REWARD * (shared - own)) @ _WEIGHTS).astype(np.float32)
        known = np.concatenate([own, shared], axis=2)
        return np.array(inputs[1:]), np.array(moves[1:]), rewards[1:-1], known[:-1]

    def _judge(self, flock: Flock) -> tuple[Floats, Floats, Floats]:
        """Each robot's score, company and progress."""
        teacher, moves, size = self._school.teacher(_TAU), self._school.moves, flock.size
        scores = np.zeros(size)
        for robot in range(size):
            flock.ask(teacher, robot)
            scores[robot] = max(teacher.search.worths) / _USUAL_SCORE
        places = flock.physics.poses[:size, :2] @ (1, 1j)
        close_m = _COMPANY_STEPS * moves.step_m * math.sqrt(size)
        company = ((close_m / np.maximum(np.abs(places - places[:, None]), close_m)).sum(axis=1) - 1) / (size - 1)
        return scores, company, np.minimum(np.abs(flock.mean_velocities[:size]) / moves.cruise_m_s, _ENOUGH_PROGRESS)
