"""Proximal policy optimisation (PPO), with a critic that may see more than the policy does."""

import math
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from foreflock_models.training.perceptron import perceptron, quick_scores

_CRITIC_HIDDEN = 128, 64
_CRITIC_ONLY_UPDATES = 4
_CLIP = 0.2


class Rates(NamedTuple):
    discount: float
    trace_decay: float
    policy: float
    critic: float
    batch: int
    passes: int


class Flight(NamedTuple):
    """`[steps, robots, ...]` each."""

    inputs: Tensor
    vetoes: Tensor
    """To add to the scores."""
    moves: Tensor
    log_chances: Tensor
    rewards: Tensor
    surroundings: Tensor
    """What the critic sees. It has one more step, for where the flight ended."""


class _Experience(NamedTuple):
    inputs: Tensor
    vetoes: Tensor
    surroundings: Tensor
    moves: Tensor
    log_chances: Tensor
    advantages: Tensor
    returns: Tensor


class PPO:
    def __init__(self, network: nn.Sequential, critic_width: int, rates: Rates, updates: int) -> None:
        self._network = network
        self._rates = rates
        self._updates = updates
        self._critic = perceptron([critic_width, *_CRITIC_HIDDEN, 1])
        self._optimiser = torch.optim.Adam(
            [{"params": each.parameters()} for each in (network, self._critic)], fused=True
        )

    def learn(self, flight: Flight, update: int) -> None:
        rates, experience = self._rates, self._weigh(flight)
        decay = min(1, 2 * (1 - update / self._updates))
        self._optimiser.param_groups[0]["lr"] = rates.policy * decay * (update >= _CRITIC_ONLY_UPDATES)
        self._optimiser.param_groups[1]["lr"] = rates.critic * decay
        count = len(experience.moves)
        for _ in range(rates.passes):
            for rows in torch.randperm(count).tensor_split(math.ceil(count / rates.batch)):
                batch = _Experience(*(column[rows] for column in experience))
                scores = quick_scores(self._network, batch.inputs) + batch.vetoes
                log_chances = scores.log_softmax(dim=1).gather(1, batch.moves)[:, 0]
                ratio = (log_chances - batch.log_chances).exp()
                gain = torch.min(ratio * batch.advantages, ratio.clamp(1 - _CLIP, 1 + _CLIP) * batch.advantages).mean()
                error = nn.functional.mse_loss(self._critic(batch.surroundings)[:, 0], batch.returns)
                self._optimiser.zero_grad()
                (error - gain + self.penalty(batch.inputs, scores)).backward()
                self._optimiser.step()

    def penalty(self, inputs: Tensor, scores: Tensor) -> Tensor | float:
        """Any further loss, for a batch."""
        return 0.0

    @torch.no_grad()
    def _weigh(self, flight: Flight) -> _Experience:
        """By generalised advantage estimation."""
        discount = self._rates.discount
        values = self._critic(flight.surroundings)[..., 0] / (1 - discount)
        advantages = flight.rewards + discount * values[1:] - values[:-1]
        for step in reversed(range(len(advantages) - 1)):
            advantages[step] += discount * self._rates.trace_decay * advantages[step + 1]
        returns = (advantages + values[:-1]) * (1 - discount)
        advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
        seen = flight.inputs, flight.vetoes, flight.surroundings[:-1]
        return _Experience(
            *(each.flatten(0, 1) for each in (*seen, flight.moves, flight.log_chances, advantages, returns))
        )

    def state(self) -> dict[str, Any]:
        return {"critic": self._critic.state_dict(), "optimiser": self._optimiser.state_dict()}

    def restore(self, state: dict[str, Any]) -> None:
        self._critic.load_state_dict(state["critic"])
        self._optimiser.load_state_dict(state["optimiser"])


def sharpen(network: nn.Sequential, factor: float) -> None:
    """An imitator would sample nearly at random. Scaling its scores keeps its choices, and cuts that noise."""
    for weights in network[-1].parameters():
        weights.data *= factor
