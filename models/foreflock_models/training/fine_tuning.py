"""Fine-tunes a network in closed loop, by proximal policy optimisation (PPO).

A robot's reward is the search's own best score in the state that it reaches, less a penalty for touching another.
That score is nearly as high in a small, loose group as in the whole flock, so a robot also earns a reward for a
retina nearly as full as those of searching robots. Nothing rewards alignment.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor, nn

from foreflock.arrays import Array
from foreflock.model.params import Params
from foreflock.model.state import CONTACT
from foreflock.network.inputs import Layout
from foreflock_models.dataset import Plan
from foreflock_models.demonstration import TRAINING_SEEDS, demonstrate, search_all
from foreflock_models.training import critic
from foreflock_models.training.flocks import Flocks
from foreflock_models.training.perceptron import quick_scores
from foreflock_models.training.ppo import PPO, Flight, Rates, sharpen
from foreflock_sim.faults.sensor import FlippedBits
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.paper import PaperWorld

# Each world's size, as a share of the planned one, and its share of flipped retina bits.
_WORLDS = [(1.0, flipped) for flipped in [0.0] * 10 + [0.01, 0.03, 0.05]]
_WORLDS += [(size, 0.0) for size in (0.4, 0.4, 0.2, 0.2, 1.6)]
_STEPS_AN_UPDATE = 32
_UPDATES_A_LIFE = 10
_RATES = Rates(discount=0.95, trace_decay=0.8, policy=5e-4, critic=2e-3, batch=1600, passes=2)
_TOUCH_PENALTY = 5.0
_FULLNESS_REWARD = 0.5
_ENOUGH_FULLNESS = 0.8
_SHARED_REWARD = 0.3
_SHARPENING = 2.0


class FineTuning(PPO):
    def __init__(self, network: nn.Sequential, plan: Plan, layout: Layout, rounds: int, round_updates: int) -> None:
        self._plan = plan
        self._layout = layout
        self._params = Params.of(plan, plan)
        self._round_updates = round_updates
        super().__init__(network, critic.WIDTH, _RATES, rounds * round_updates)
        # A room holds what it holds, so its swarm keeps its size. Small swarms get more worlds.
        kinds = _WORLDS * min(max(1, 30 // plan.agents), 3)
        self._sizes = [plan.agents if plan.room else max(2, round(plan.agents * share)) for share, _ in kinds]
        self._flipped = [flipped for _, flipped in kinds]
        self._usual = {agents: self._usual_for_search(agents) for agents in set(self._sizes)}
        self._threads = ThreadPoolExecutor(torch.get_num_threads())

    def _usual_for_search(self, agents: int) -> tuple[float, float]:
        """The search's mean best score and its opacity, in a swarm of this size."""
        shown = demonstrate(self._plan.scenario(agents=agents, seed=TRAINING_SEEDS - 1), 200)
        return max(float(shown.scores.max(axis=2).mean()), 1e-9), max(shown.measures["opacity"] or 0, 0.01)

    def teach(self, lesson: int, report: Callable[[float], None]) -> None:
        """One round. It starts its own worlds and random numbers, so that training can resume between rounds."""
        random = np.random.default_rng([self._plan.seed, lesson, 1])
        torch.manual_seed(int(random.integers(2**63)))
        if lesson == 0:
            sharpen(self._network, _SHARPENING)
        flocks = Flocks([self._scenario(index, random) for index in range(len(self._sizes))], self._layout)
        for update in range(self._round_updates):
            for index in range(update % _UPDATES_A_LIFE, len(self._sizes), _UPDATES_A_LIFE) if update else ():
                flocks.restart(index, self._scenario(index, random))
            self.learn(self._gather(flocks), lesson * self._round_updates + update)
            report(update / self._round_updates)

    def _scenario(self, index: int, random: np.random.Generator) -> Scenario:
        agents, flipped = self._sizes[index], self._flipped[index]
        return self._plan.scenario(
            agents=agents,
            seed=int(random.integers(TRAINING_SEEDS, 2**62)),
            start_side=random.uniform(70, 130) * math.sqrt(agents / 50),
            start_sigma_deg=random.uniform(10, 25),
            faults=[FlippedBits(share=flipped)] if flipped else [],
        )

    def _judge(self, world: PaperWorld) -> tuple[Array, Array]:
        """Each robot's surroundings, and its reward for reaching them."""
        usual_score, usual_opacity = self._usual[len(world.state)]
        scores = search_all(world, self._params)[0] / usual_score
        fullness = np.minimum(world.retinas.mean(axis=1) / (_ENOUGH_FULLNESS * usual_opacity), 1)
        touching = (world.meter.nearest < CONTACT) | (world.meter.contacts > 0)
        own = scores.max(axis=1) + _FULLNESS_REWARD * fullness - _TOUCH_PENALTY * touching
        return critic.surroundings(world, scores), own + _SHARED_REWARD * (own.mean() - own)

    def _judge_all(self, flocks: Flocks) -> list[Tensor]:
        judged = zip(*self._threads.map(self._judge, flocks.worlds), strict=True)
        return [torch.from_numpy(np.concatenate(each, dtype=np.float32)) for each in judged]

    @torch.no_grad()
    def _gather(self, flocks: Flocks) -> Flight:
        steps, seen = [], [self._judge_all(flocks)[0]]
        for _ in range(_STEPS_AN_UPDATE):
            inputs, vetoes = flocks.inputs().to(torch.int8), flocks.vetoes()
            log_chances = (quick_scores(self._network, inputs) + vetoes).log_softmax(dim=1)
            moves = torch.multinomial(log_chances.exp(), 1)
            flocks.advance(moves[:, 0].numpy())
            surroundings, rewards = self._judge_all(flocks)
            seen.append(surroundings)
            steps.append((inputs, vetoes, moves, log_chances.gather(1, moves)[:, 0], rewards))
        inputs, vetoes, moves, log_chances, rewards = map(torch.stack, zip(*steps, strict=True))
        return Flight(inputs, vetoes, moves, log_chances, rewards, torch.stack(seen))
