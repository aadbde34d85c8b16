"""What the arena needs of a world. `paper` and `wheeled` are the two that there are."""

from collections.abc import Callable, Iterator

import numpy as np

from foreflock.arrays import Bools, Floats, Ints
from foreflock.model.moves import STOP
from foreflock.model.params import Body
from foreflock.protocol.messages import Needs, Observation
from foreflock_sim.faults.base import Fault
from foreflock_sim.world.frame import Event, Frame, Orders, Ring, Solids
from foreflock_sim.world.measures import FlockMeter


class World:
    """Each step makes new arrays, so those of earlier steps can be kept."""

    meter: FlockMeter
    measures: tuple[float, ...]
    retinas: Bools

    def __init__(self, body: Body, seed: int, faults: tuple[Fault, ...], state: Floats) -> None:
        self.body = body
        self.seed = seed
        self.faults = faults
        self.step = 0
        self.state = state
        self.halted = False
        self.last_moves: Ints = np.full(len(state), STOP)
        self.rings: dict[int, Ring] = {}
        self.solids: Solids | None = None
        self.blinded: set[int] = set()
        """Robots whose sensor gives no reading in this step."""
        self.tracker: Callable[[], dict[int, tuple[float, float, float]]] = dict
        """On wheels, it gives the poses of any real robots."""

    @property
    def awaits_commands(self) -> bool:
        """Whether any robot is due a command in this step."""
        return True

    def observe(self, robot: int, needs: Needs) -> Observation:
        """What one robot is told: nothing that it did not ask for."""
        raise NotImplementedError

    def obey(self, orders: Orders, halted: bool) -> Ints:
        """Hand this step's commands to the motors, and return the move that each robot is making."""
        raise NotImplementedError

    def advance(self, moves: Ints, outcome: Floats | None = None) -> None:
        """`outcome` is the state that a recording says these moves led to."""
        raise NotImplementedError

    def frame(self, moves: Ints, orders: Orders, events: list[Event]) -> Frame:
        sensed = self.measures, self.halted, self.retinas, self.last_moves
        return Frame(self.step, self.state, moves, *sensed, orders, events, self.rings, self.solids)

    def active_faults(self) -> Iterator[tuple[Fault, Ints, np.random.Generator]]:
        """Each fault of this step, with its robots and its own stream of random numbers."""
        for index, fault in enumerate(self.faults):
            if fault.is_active(self.step):
                robots = np.array(fault.robots or range(len(self.state)))
                yield fault, robots, np.random.default_rng([self.seed, self.step, index])
