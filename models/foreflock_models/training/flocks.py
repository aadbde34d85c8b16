"""Many worlds flown by one network, a batch at a time."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from foreflock.arrays import Ints
from foreflock.model.fence import turning
from foreflock.model.moves import ALL_MOVES, MOVES
from foreflock.network.inputs import History, Layout
from foreflock.search.walls import allowed_for_all
from foreflock_models.demonstration import new_world
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.world.averages import Averages
from foreflock_sim.world.measures import MEASURES
from foreflock_sim.world.paper import PaperWorld


class Flocks:
    def __init__(self, scenarios: Sequence[Scenario], layout: Layout) -> None:
        self._layout = layout
        self.worlds = [new_world(scenario) for scenario in scenarios]
        self._histories = [self._first_history(world) for world in self.worlds]
        self._splits = np.cumsum([len(world.state) for world in self.worlds])[:-1]

    def restart(self, index: int, scenario: Scenario) -> None:
        self.worlds[index] = new_world(scenario)
        self._histories[index] = self._first_history(self.worlds[index])

    def inputs(self) -> torch.Tensor:
        return torch.from_numpy(np.concatenate([history.inputs for history in self._histories]))

    def vetoes(self) -> torch.Tensor:
        """`[robots, 5]`, to add to the scores: 0 for a move that the fence allows, and very much less for another."""
        allowed = np.concatenate([_allowed(world) for world in self.worlds])
        return torch.from_numpy(((allowed[:, None] >> np.arange(len(MOVES)) & 1) - 1).astype(np.float32) * 1e4)

    def advance(self, moves: Ints) -> None:
        for world, history, its_moves in zip(self.worlds, self._histories, np.split(moves, self._splits), strict=True):
            world.advance(its_moves)
            history.add(world.step, world.retinas, its_moves)

    def _first_history(self, world: PaperWorld) -> History:
        history = History(self._layout, world.body.sensors, len(world.state))
        history.add(0, world.retinas, world.last_moves)
        return history


def _allowed(world: PaperWorld) -> Ints:
    allowed = np.full(len(world.state), ALL_MOVES)
    if len(world.room):
        allowed_for_all(world.room, world.state, turning(world.body), allowed)
    return allowed


@torch.no_grad()
def fly(network: nn.Sequential, layout: Layout, scenarios: Sequence[Scenario], steps: int) -> dict[str, float]:
    """The mean of each measure, with the network taking its best move as it will on a robot."""
    flocks, averages = Flocks(scenarios, layout), Averages()
    for _ in range(steps):
        flocks.advance((network(flocks.inputs()) + flocks.vetoes()).argmax(dim=1).numpy())
        averages.add(tuple(np.mean([world.measures for world in flocks.worlds], axis=0).tolist()))
    return {name: averages.result()[name] or 0.0 for name in MEASURES}
