"""One floor of robots that a network flies, behind the guard. A *round* is one decision of every robot."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.jit import compiling, without_dispatch
from foreflock.model.moves import STRAIGHT
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network.wheeled_layout import WheeledLayout
from foreflock.perception.dropouts import Dropouts
from foreflock_models.training.wheels import quick_guard, quick_input, quick_network
from foreflock_models.training.wheels.quick_input import Moment
from foreflock_models.training.wheels.quick_network import BEST, Weights
from foreflock_models.training.wheels.teacher import Teacher, outline_of
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.physics import Physics

_MEMORY_STEPS = 4


class Round(NamedTuple):
    """A row for each robot that has not stalled."""

    inputs: Array
    moves: Ints
    braking: Floats
    """The share of the wanted speed that the guard took away, from this decision on."""


class _Robot:
    def __init__(self, profile: RobotProfile, moves: WheeledMoves, layout: WheeledLayout) -> None:
        self.eyes = quick_input.make_eyes(profile, moves, layout)
        self.guard = quick_guard.make_guard(profile)
        self.dropouts = Dropouts(profile.beams) if profile.is_ring else None
        self.move = STRAIGHT
        self._before: Moment | None = None

    def moment(self, time_s: float, odometry: Floats) -> Moment:
        (x, y, heading), before = odometry.tolist(), self._before
        linear_m_s = angular_rad_s = 0.0
        if before:
            linear_m_s = math.hypot(x - before.x, y - before.y) / (time_s - before.time_s)
            angular_rad_s = math.remainder(heading - before.heading, math.tau) / (time_s - before.time_s)
        self._before = Moment(time_s, x, y, heading, linear_m_s, angular_rad_s)
        return self._before


class Flock:
    def __init__(self, scenario: Scenario, moves: WheeledMoves, layout: WheeledLayout, weights: Weights) -> None:
        """`weights` is only an example, of the size of those that will fly it."""
        assert scenario.profile
        self._profile = profile = scenario.profile
        self.physics = Physics(scenario.wheeled_settings(), starting_state(scenario)[1])
        self.size = scenario.agents - len(scenario.faults)
        """Any robot that stalls is the last."""
        self._outline = outline_of(scenario.floor, profile.radius_m)
        self._robots = [_Robot(profile, moves, layout) for _ in range(self.size)]
        self._speeds, self._width, self._expiry_s = moves.speeds, layout.width, profile.braking.hold_s
        scans = math.ceil(moves.decision_s / profile.scan_s - 0.5 + 1e-9)
        self.round_s = max(scans, 1) * profile.scan_s
        self.mean_velocities: Array = np.zeros(scenario.agents, complex)
        """x + i·y, over the last few steps."""
        self._forgetting = min(self.round_s / (_MEMORY_STEPS * moves.step_s), 1)
        self._random = np.random.default_rng([scenario.seed, 1])
        robot, row, speeds = self._robots[0], np.zeros(1, np.float32), (0.0, 0.0)
        with compiling("training"):
            self._look = without_dispatch(quick_input.look, robot.eyes, row, Moment(*[0.0] * 6), row)
            self._limit = without_dispatch(quick_guard.limit, robot.guard, row, speeds, speeds)
            self._choose = without_dispatch(quick_network.choose, weights, row, 0.0)

    def ask(self, teacher: Teacher, robot: int) -> int:
        return teacher.decide(self.physics.poses, self.physics.fleet.speeds, robot, self._outline)

    def fly(self, weights: Weights, explores: bool, on_decision: Callable[[int], None] | None = None) -> Round:
        """Each robot decides at its next scan."""
        physics, size = self.physics, self.size
        flown = Round(np.empty((size, self._width), np.float32), np.empty(size, np.int64), np.zeros(size))
        chances = self._random.random(size).tolist() if explores else [BEST] * size
        undecided, until_s = set(range(size)), physics.time_s + self.round_s - physics.step_s / 2
        while undecided or physics.time_s < until_s:
            physics.advance()
            for number, end_s, _ in physics.ended_scans():
                if number >= size:
                    continue
                robot, (ranges_m, odometry) = self._robots[number], physics.scan(number, end_s)
                ranges_m = robot.dropouts.filled(ranges_m) if robot.dropouts else ranges_m
                own = robot.moment(end_s, odometry)
                if number in undecided:
                    undecided.remove(number)
                    self._look(robot.eyes, ranges_m, own, flown.inputs[number])
                    flown.moves[number] = robot.move = self._choose(weights, flown.inputs[number], chances[number])
                    if on_decision:
                        on_decision(number)
                wanted = self._speeds[robot.move]
                linear_m_s, angular_rad_s = self._limit(robot.guard, ranges_m, own[4:], wanted)
                flown.braking[number] = 1 - linear_m_s / wanted[0] if wanted[0] else 0.0
                due_s = max(end_s + self._profile.latency_s, physics.time_s)
                physics.command(number, due_s, linear_m_s, angular_rad_s, self._expiry_s)
        velocities = physics.fleet.speeds * np.exp(1j * physics.poses[:, 2])
        self.mean_velocities += self._forgetting * (velocities - self.mean_velocities)
        return flown
