"""The wheeled world: solid robots with limited acceleration, latency, their own clocks and sweeping lidars.

The arena's step is a fraction of a scan. In each step, only the robots whose scan has just ended are asked.
"""

import math

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.errors import InputError
from foreflock.jit import compiling, without_dispatch
from foreflock.model.moves import STOP
from foreflock.perception.returns import beam_ages
from foreflock.protocol.messages import Command, Needs, Observation
from foreflock.retina.sensing import Retinas
from foreflock_sim.faults.intruder import Intruder
from foreflock_sim.scenario.parts import WheeledSettings
from foreflock_sim.world.base import World
from foreflock_sim.world.drive import Chassis, Fleet, Floor, drive
from foreflock_sim.world.frame import Orders, Ring, Solids
from foreflock_sim.world.intruders import Walk
from foreflock_sim.world.lidar import make_lidar, scan
from foreflock_sim.world.measures import WHEELED_LINK_RADII, FlockMeter
from foreflock_sim.world.scan_clocks import ScanClocks

_LONGEST_SUBSTEP_S = 0.0125
_LONGEST_SUBSTEP_RADII = 0.25
_WHEEL_SIZE_ERROR = 0.003
"""The standard deviation of a wheel's size, as its odometry has it. This is what makes the odometry drift."""
_WALL_END_RADII = 0.15
"""A wall has no thickness. Without a post of this radius on each end, no beam would meet one that is seen end on."""
_STREAM = 5
_RECORDING_TOLERANCE = 1e-6
"""Another processor rounds differently."""


class WheeledWorld(World):
    def __init__(self, settings: WheeledSettings, state: Floats) -> None:
        super().__init__(settings.body, settings.seed, settings.faults, state)
        self._profile = profile = settings.profile
        self._room = settings.room
        agents, random = len(state), np.random.default_rng([self.seed, _STREAM])
        longest_s = min(_LONGEST_SUBSTEP_S, _LONGEST_SUBSTEP_RADII * profile.radius_m / profile.max_speed_m_s)
        self._substeps = math.ceil(self.body.step_s / longest_s - 1e-9)
        self._chassis = Chassis(
            profile.radius_m, profile.half_base_m, profile.accel_m_s2, self.body.step_s / self._substeps
        )
        self._walks = [Walk(fault, self._room, profile) for fault in self.faults if isinstance(fault, Intruder)]
        ends = {end for wall in self._room.walls for end in (wall[:2], wall[2:])}
        self._fixed_posts = [
            *self._room.obstacles,
            *((*end, _WALL_END_RADII * profile.radius_m) for end in sorted(ends)),
        ]
        posts = np.array([*self._fixed_posts, *[(0, 0, 0)] * len(self._walks)], float).reshape(-1, 3)
        self._floor = Floor(self._room.all_walls(), posts, np.zeros((len(posts), 2)))
        self._fleet = self._make_fleet(random)
        self._clocks = ScanClocks(agents, profile.scan_s, random)
        self._ages = [
            beam_ages(profile.beams, period_s / self._chassis.substep_s, sweep).astype(float)
            for period_s, sweep in zip(self._clocks.periods_s, settings.sweeps, strict=True)
        ]
        self._lidar = make_lidar(profile, settings.dropouts)
        self._scan_ends_s = [0.0] * agents
        self._last_ranges: list[Array | None] = [None] * agents
        self._commands_given = [0] * agents
        self._blank_retina = np.zeros(self.body.sensors, bool)
        self._in_radii = np.array([1 / profile.radius_m, 1 / profile.radius_m, 1, 0])
        self._retinas = Retinas(self.body, agents)
        self.meter = FlockMeter(agents, WHEELED_LINK_RADII)
        with compiling("wheeled world"):
            self._drive = without_dispatch(drive, self._chassis, self._floor, self._fleet, 0, 0)
            outputs = np.zeros(1, np.float32), np.zeros(3)
            self._scan = without_dispatch(
                scan, self._lidar, self._floor, self._fleet, (0, 0, 0), 0.0, 0, self._ages[0], *outputs
            )
        self._drive(self._chassis, self._floor, self._fleet, -1, 0)  # At rest, this only measures the gaps.
        self._sense(state)

    def _make_fleet(self, random: np.random.Generator) -> Fleet:
        agents, profile = len(self.state), self._profile
        remembered = math.ceil(2 * profile.scan_s / self._chassis.substep_s) + 2
        commands_in_flight = math.ceil(profile.latency_s / self.body.step_s) + 3
        return Fleet(
            history=np.tile(self.state[:, :3], (remembered, 1, 1)),
            speeds=np.zeros(agents),
            wheels=np.zeros((agents, 2)),
            commands=np.full((agents, commands_in_flight, 4), -np.inf),
            grip=np.tile([1.0, 0.0], (agents, 1)),
            powered=np.ones(agents, bool),
            encoder_gains=random.normal(1, _WHEEL_SIZE_ERROR, (agents, 2)),
            odometry=np.tile(random.uniform(-math.pi, math.pi, (agents, 3)), (remembered, 1, 1)),
            touching=np.zeros((agents, agents + len(self._floor.walls) + len(self._floor.posts)), bool),
            contacts=np.zeros((agents, 2), np.int64),
            clearance=np.full(agents, np.inf),
        )

    @property
    def awaits_commands(self) -> bool:
        return bool(self.rings)

    def observe(self, robot: int, needs: Needs) -> Observation:
        ranges_m, odometry_m, time_s = self.rings[robot]
        own = self.step, self._blank_retina, int(self.last_moves[robot]), self.halted
        return Observation(*own, time_s=time_s, ranges_m=ranges_m, odometry_m=odometry_m)

    def obey(self, orders: Orders, halted: bool) -> Ints:
        """A late command is obeyed too, from when it comes."""
        moves = self.last_moves.copy()
        for robot, command in orders.commands(self.step):
            self._queue(robot, command)
            moves[robot] = command.move
        self._fleet.powered[:] = not halted
        return np.full(len(moves), STOP) if halted else moves

    def _queue(self, robot: int, command: Command) -> None:
        profile, now_s = self._profile, self.step * self.body.step_s
        due_s = max(self._scan_ends_s[robot] + profile.latency_s, now_s) if command.step == self.step else now_s
        rim_m_s = _within(command.angular_rad_s, profile.max_turn_rad_s) * profile.half_base_m
        left_m_s = _within(command.linear_m_s - rim_m_s, profile.max_speed_m_s)
        right_m_s = _within(command.linear_m_s + rim_m_s, profile.max_speed_m_s)
        slots = self._fleet.commands[robot]
        slots[self._commands_given[robot] % len(slots)] = due_s, left_m_s, right_m_s, due_s + command.expiry_s
        self._commands_given[robot] += 1

    def advance(self, moves: Ints, outcome: Floats | None = None) -> None:
        fleet, before = self._fleet, self.state
        if self.faults:
            self._apply_motion_faults()
        fleet.clearance[:] = np.inf
        self.step += 1
        stop = self.step * self._substeps
        self._drive(self._chassis, self._floor, fleet, stop - self._substeps, stop)
        self.state = np.empty_like(before)
        self.state[:, :3] = fleet.history[stop % len(fleet.history)]
        self.state[:, 3] = fleet.speeds
        if outcome is not None and not np.allclose(self.state, outcome, rtol=0, atol=_RECORDING_TOLERANCE):
            raise InputError(f"the recorded commands do not lead to the recorded step {self.step}, so it cannot go on")
        self.last_moves = moves
        self._sense(before)

    def _apply_motion_faults(self) -> None:
        self._fleet.grip[:] = 1, 0
        for fault, robots, random in self.active_faults():
            fault.disturb_grip(self._fleet.grip, self._profile.max_speed_m_s * self.body.step_s, robots, random)
            self._fleet.powered[robots] &= not fault.stalls
        for index, walk in enumerate(self._walks, len(self._fixed_posts)):
            self._floor.posts[index], way_m = walk.advance(self.step, self.body.step_s, self.state)
            self._floor.strides[index] = way_m / self._substeps

    def _sense(self, before: Floats) -> None:
        ended = self._clocks.ended_by(self.step * self.body.step_s)
        self.rings = {robot: self._take_scan(robot, end_s, own_time_s) for robot, end_s, own_time_s in ended}
        self.blinded = set(range(len(before))) - self.rings.keys()
        stalled = np.zeros(len(before), bool)
        for fault in self.faults:
            if fault.is_active(self.step):
                robots = list(fault.robots or range(len(before)))
                self.blinded.update(robots if fault.blinds else ())
                stalled[robots] |= fault.stalls
        intruders = self._floor.posts[len(self._fixed_posts) :]
        self.solids = Solids(
            contacts=self._fleet.contacts.copy(),
            clearance_m=self._fleet.clearance.copy(),
            stalled=stalled,
            scan_ends_s=np.array(self._scan_ends_s),
            intruders=intruders[intruders[:, 2] > 0],
        )
        self._measure(before, slice(None) if stalled.all() or not stalled.any() else ~stalled)

    def _measure(self, before: Floats, counted: Array | slice) -> None:
        state = self.state * self._in_radii
        self.retinas = self._retinas.read(state, 0, len(state))
        order, group, nearest, *rest = self.meter.measure(
            (before * self._in_radii)[counted],
            state[counted],
            self.retinas[counted],
            self._room.share_outside(self.state),
        )
        self.measures = order, group, nearest * self._profile.radius_m, *rest

    def _take_scan(self, robot: int, end_s: float, own_time_s: float) -> Ring:
        ranges_m, odometry_m = np.empty(self._profile.beams, np.float32), np.empty(3)
        key, end, now = (self.seed, self.step, robot), end_s / self._chassis.substep_s, self.step * self._substeps
        self._scan(self._lidar, self._floor, self._fleet, key, end, now, self._ages[robot], ranges_m, odometry_m)
        for fault in self.faults:
            if fault.affects(robot, self.step):
                ranges_m = fault.disturb_ranges(self._last_ranges[robot], ranges_m, self.body.sensors)
        self._last_ranges[robot] = ranges_m
        self._scan_ends_s[robot] = end_s
        return Ring(ranges_m, odometry_m, own_time_s)


def _within(value: float, most: float) -> float:
    return max(-most, min(value, most))
