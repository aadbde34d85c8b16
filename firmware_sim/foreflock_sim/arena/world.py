"""The truth: where the robots are, and what each of them senses."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.link.messages import Needs, Observation
from foreflock.model import STOP, Body, Build
from foreflock.retina.sensing import Retinas
from foreflock_sim.analysis.snapshot import Gauge
from foreflock_sim.arena.frame import Ring
from foreflock_sim.arena.ring import cast_ring
from foreflock_sim.faults.base import Fault
from foreflock_sim.room import room_array
from foreflock_sim.scenario import Scenario


@cache
def _unpacked(needs: Needs) -> tuple[bool, bool, bool]:
    return Needs.TRUTH in needs, Needs.RANGES in needs, Needs.PLACE in needs


class Motion:
    def __init__(self, build: Build) -> None:
        self._turns, self._speeds = np.array([*build.turns, 0.0]), np.array([*build.speeds, 0.0])

    def moved(self, state: Floats, moves: Ints) -> Floats:
        """Every robot turns, then travels. `STOP` does neither."""
        moved = state.copy()
        moved[:, 2] += self._turns[moves]
        moved[:, 3] = speeds = self._speeds[moves]
        moved[:, 0] += speeds * np.cos(moved[:, 2])
        moved[:, 1] += speeds * np.sin(moved[:, 2])
        return moved


class World:
    """Each step makes new arrays, so those of earlier steps can be kept."""

    def __init__(self, scenario: Scenario, state: Floats) -> None:
        self.scenario, self.body = scenario, scenario.part(Body)
        self.step, self.state = 0, state
        self.halted = False
        self.last_moves: Ints = np.full(len(state), STOP)
        self.room = room_array(scenario.room)
        self.odometry = np.zeros_like(state)
        """Dead reckoning from the moves made since ranges were first asked for. It knows nothing of slip."""
        self.rings: dict[int, Ring] = {}
        """Of the robots that have asked for ranges in this step."""
        self._previous_rings = self.rings
        self._range_noise = [seat.range_noise for seat in scenario.seats()]
        self.gauge = Gauge(len(state), scenario.v0)
        self._retinas = Retinas(scenario, len(state))
        self._motion = Motion(scenario)
        if any(seat.perception == "ring" for seat in scenario.robots_by_seat()):
            self._ranges(0)  # Compiled now, not in the middle of a step.
        self.retinas = self._retinas.read(state, 0, len(state))
        self._sense(state)

    def observe(self, robot: int, needs: Needs) -> Observation:
        """What one robot is told: nothing that it did not ask for."""
        wants_truth, wants_ranges, wants_place = _unpacked(needs)
        ranges = odometry = pose = room = None
        if wants_ranges:
            ring = self.rings.get(robot) or Ring(self._ranges(robot), self.odometry[robot, :3])
            ranges, odometry = self.rings[robot] = ring
        if wants_place and len(self.room):
            pose, room = self.state[robot, :3], self.room
        own = self.step, self.retinas[robot], int(self.last_moves[robot]), self.halted
        return Observation(*own, self.state if wants_truth else None, ranges, odometry, pose, room)

    def _ranges(self, robot: int) -> Array:
        ranges = cast_ring(self.scenario, self.state, self.room, self.step, robot, self._range_noise[robot])
        for fault in self.scenario.faults:
            if fault.affects(robot, self.step):
                previous = self._previous_rings.get(robot)
                ranges = fault.disturb_ranges(previous.ranges if previous else None, ranges, self.body.sensors)
        return ranges

    def advance(self, moves: Ints, outcome: Floats | None = None) -> None:
        """`outcome` is the state that a recording says these moves led to."""
        before, after = self.state, self._motion.moved(self.state, moves)
        if self.rings or self.odometry.any():
            self.odometry = self._motion.moved(self.odometry, moves)
        self._previous_rings, self.rings = self.rings, {}
        for fault, robots, random in self.active_faults():
            fault.disturb_motion(before, after, robots, random)
        self.step, self.state, self.last_moves = self.step + 1, after if outcome is None else outcome, moves
        self._sense(before)

    def active_faults(self) -> Iterator[tuple[Fault, Ints, np.random.Generator]]:
        """Each fault of this step, with its robots and its own stream of random numbers."""
        for index, fault in enumerate(self.scenario.faults):
            if fault.is_active(self.step):
                robots = np.array(fault.robots or range(len(self.state)))
                yield fault, robots, np.random.default_rng([self.scenario.seed, self.step, index])

    def _sense(self, before: Floats) -> None:
        previous, self.retinas = self.retinas, self._retinas.read(self.state, 0, len(self.state))
        outside = self.scenario.room.share_outside(self.state) if self.scenario.room else 0.0
        self.measures = self.gauge.measure(before, self.state, self.retinas, outside)
        self.blinded: set[int] = set()
        """Robots whose sensor gives no reading in this step."""
        for fault, robots, random in self.active_faults():
            fault.disturb_retinas(previous, self.retinas, robots, random)
            self.blinded.update(robots.tolist() if fault.blinds else ())
