"""The wheeled world: solid robots with limited acceleration, latency, their own clocks and sweeping lidars.

The arena's step is a fraction of a scan. In each step, only the robots whose scan has just ended are asked.
"""

import math

import numpy as np

from foreflock.arrays import Array, Floats, Ints
from foreflock.errors import InputError
from foreflock.model.moves import STOP
from foreflock.protocol.messages import Command, Needs, Observation
from foreflock.retina.sensing import Retinas
from foreflock_sim.faults.intruder import Intruder
from foreflock_sim.scenario.parts import WheeledSettings
from foreflock_sim.world.base import World
from foreflock_sim.world.frame import Orders, Ring, Solids
from foreflock_sim.world.intruders import Walk
from foreflock_sim.world.measures import WHEELED_LINK_RADII, FlockMeter
from foreflock_sim.world.physics import Physics

_RECORDING_TOLERANCE = 1e-6
"""Another processor rounds differently."""


class WheeledWorld(World):
    def __init__(self, settings: WheeledSettings, state: Floats) -> None:
        super().__init__(settings.body, settings.seed, settings.faults, state)
        self._profile = profile = settings.profile
        self._room = settings.room
        agents = len(state)
        self._walks = [Walk(fault, self._room, profile) for fault in self.faults if isinstance(fault, Intruder)]
        self._physics = Physics(settings, state, len(self._walks))
        self._fleet, self._floor = self._physics.fleet, self._physics.floor
        self._scan_ends_s = [0.0] * agents
        self._last_ranges: list[Array | None] = [None] * agents
        self._blank_retina = np.zeros(self.body.sensors, bool)
        self._in_radii = np.array([1 / profile.radius_m, 1 / profile.radius_m, 1, 0])
        self._retinas = Retinas(self.body, agents)
        self.meter = FlockMeter(agents, WHEELED_LINK_RADII)
        self._sense(state)

    @property
    def awaits_commands(self) -> bool:
        return bool(self.rings)

    def observe(self, robot: int, needs: Needs) -> Observation:
        if Needs.LD06 in needs:  # A device on a port says only in its greeting that it has one.
            self._physics.set_sweep(robot, "clockwise")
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
        self._physics.command(robot, due_s, command.linear_m_s, command.angular_rad_s, command.expiry_s)

    def advance(self, moves: Ints, outcome: Floats | None = None) -> None:
        fleet, before = self._fleet, self.state
        if self.faults:
            self._apply_motion_faults()
        fleet.clearance[:] = np.inf
        self.step += 1
        self._physics.advance()
        lost = self._follow_the_tracker()
        self.state = np.empty_like(before)
        self.state[:, :3] = self._physics.poses
        self.state[:, 3] = fleet.speeds
        if outcome is not None and not np.allclose(self.state, outcome, rtol=0, atol=_RECORDING_TOLERANCE):
            raise InputError(f"the recorded commands do not lead to the recorded step {self.step}, so it cannot go on")
        self.last_moves = moves
        self._sense(before)
        self.blinded |= lost

    def _follow_the_tracker(self) -> set[int]:
        """Returns the real robots that are lost. They get no scan, so they stop, and so do their simulated bodies."""
        poses = self.tracker()
        lost = {robot for robot, pose in poses.items() if math.isnan(pose[0])}
        for robot in poses.keys() - lost:
            self._physics.place(robot, poses[robot])
        return lost

    def _apply_motion_faults(self) -> None:
        self._fleet.grip[:] = 1, 0
        for fault, robots, random in self.active_faults():
            fault.disturb_grip(self._fleet.grip, self._profile.max_speed_m_s * self.body.step_s, robots, random)
            self._fleet.powered[robots] &= not fault.stalls
        for index, walk in enumerate(self._walks, self._physics.first_intruder):
            self._floor.posts[index], way_m = walk.advance(self.step, self.body.step_s, self.state)
            self._floor.strides[index] = way_m / self._physics.substeps

    def _sense(self, before: Floats) -> None:
        ended = self._physics.ended_scans()
        self.rings = {robot: self._take_scan(robot, end_s, own_time_s) for robot, end_s, own_time_s in ended}
        self.blinded = set(range(len(before))) - self.rings.keys()
        stalled = np.zeros(len(before), bool)
        for fault in self.faults:
            if fault.is_active(self.step):
                robots = list(fault.robots or range(len(before)))
                self.blinded.update(robots if fault.blinds else ())
                stalled[robots] |= fault.stalls
        intruders = self._floor.posts[self._physics.first_intruder :]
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
        ranges_m, odometry_m = self._physics.scan(robot, end_s)
        for fault in self.faults:
            if fault.affects(robot, self.step):
                ranges_m = fault.disturb_ranges(self._last_ranges[robot], ranges_m, self.body.sensors)
        self._last_ranges[robot] = ranges_m
        self._scan_ends_s[robot] = end_s
        return Ring(ranges_m, odometry_m, own_time_s)
