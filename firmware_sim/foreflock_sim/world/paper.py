"""The paper's world: every robot turns and then travels, all at once, and bodies pass through each other."""

from functools import cache

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.model.params import Build
from foreflock.protocol.messages import Needs, Observation
from foreflock.retina.sensing import Retinas
from foreflock_sim.scenario.parts import WorldSettings
from foreflock_sim.scenario.room import room_array
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Orders, Ring
from foreflock_sim.world.measures import LINK_STEPS, FlockMeter
from foreflock_sim.world.motors import Motors
from foreflock_sim.world.ring import cast_ring


@cache
def _unpacked(needs: Needs) -> tuple[bool, bool, bool]:
    return Needs.TRUTH in needs, Needs.RANGES in needs, Needs.PLACE in needs


class Motion:
    def __init__(self, build: Build) -> None:
        self._turns = np.array([*build.turns, 0.0])
        self._speeds = np.array([*build.speeds, 0.0])

    def moved(self, state: Floats, moves: Ints) -> Floats:
        """Every robot turns, then travels. `STOP` does neither."""
        moved = state.copy()
        moved[:, 2] += self._turns[moves]
        moved[:, 3] = speeds = self._speeds[moves]
        moved[:, 0] += speeds * np.cos(moved[:, 2])
        moved[:, 1] += speeds * np.sin(moved[:, 2])
        return moved


class PaperWorld(World):
    def __init__(self, settings: WorldSettings, state: Floats) -> None:
        super().__init__(settings.body, settings.seed, settings.faults, state)
        self.settings = settings
        self._motors = Motors(len(state), self.body.step_s)
        self.room = room_array(settings.room)
        self.odometry = np.zeros_like(state)
        """Dead reckoning from the moves made since ranges were first asked for. It knows nothing of slip."""
        self._previous_rings = self.rings
        self.meter = FlockMeter(len(state), LINK_STEPS * self.body.v0)
        self._retinas = Retinas(self.body, len(state))
        self._motion = Motion(self.body)
        if settings.uses_rings:
            self._ranges(0)  # Compiled now, not in the middle of a step.
        self.retinas = self._retinas.read(state, 0, len(state))
        self._sense(state)

    def observe(self, robot: int, needs: Needs) -> Observation:
        wants_truth, wants_ranges, wants_place = _unpacked(needs)
        ranges = odometry = pose = room = None
        if wants_ranges:
            ring = self.rings.get(robot) or Ring(self._ranges(robot), self.odometry[robot, :3])
            ranges, odometry, _ = self.rings[robot] = ring
        if wants_place and len(self.room):
            pose, room = self.state[robot, :3], self.room
        own = self.step, self.retinas[robot], int(self.last_moves[robot]), self.halted
        return Observation(*own, self.state if wants_truth else None, ranges, odometry, pose, room)

    def _ranges(self, robot: int) -> Array:
        key = self.seed, self.step, robot
        ranges = cast_ring(self.settings.ring, self.state, self.room, key, self.settings.range_noise[robot])
        for fault in self.faults:
            if fault.affects(robot, self.step):
                previous = self._previous_rings.get(robot)
                ranges = fault.disturb_ranges(previous.ranges if previous else None, ranges, self.body.sensors)
        return ranges

    def obey(self, orders: Orders, halted: bool) -> Ints:
        return self._motors.moves(self.step, orders, halted)

    def advance(self, moves: Ints, outcome: Floats | None = None) -> None:
        before, after = self.state, self._motion.moved(self.state, moves)
        if self.rings or self.odometry.any():
            self.odometry = self._motion.moved(self.odometry, moves)
        self._previous_rings = self.rings
        self.rings = {}
        for fault, robots, random in self.active_faults():
            fault.disturb_motion(before, after, robots, random)
        self.step = self.step + 1
        self.state = after if outcome is None else outcome
        self.last_moves = moves
        self._sense(before)

    def _sense(self, before: Floats) -> None:
        previous = self.retinas
        self.retinas = self._retinas.read(self.state, 0, len(self.state))
        outside = self.settings.room.share_outside(self.state) if self.settings.room else 0.0
        self.measures = self.meter.measure(before, self.state, self.retinas, outside)
        self.blinded = set()
        for fault, robots, random in self.active_faults():
            fault.disturb_retinas(previous, self.retinas, robots, random)
            self.blinded.update(robots.tolist() if fault.blinds else ())
