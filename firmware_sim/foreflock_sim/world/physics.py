"""The moving parts of the wheeled world: wheels, contacts, clocks and sensors. Faults and measures are not here."""

import math

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock.jit import compiling, without_dispatch
from foreflock.perception.returns import beam_ages
from foreflock_sim.scenario.parts import WheeledSettings
from foreflock_sim.world.drive import Chassis, Fleet, Floor, drive
from foreflock_sim.world.lidar import make_lidar, scan
from foreflock_sim.world.scan_clocks import ScanClocks

_LONGEST_SUBSTEP_S = 0.0125
_LONGEST_SUBSTEP_RADII = 0.25
_WHEEL_SIZE_ERROR = 0.003
"""The standard deviation of a wheel's size, as its odometry has it. This is what makes the odometry drift."""
_WALL_END_RADII = 0.15
"""A wall has no thickness. Without a post of this radius on each end, no beam would meet one that is seen end on."""
_STREAM = 5


class Physics:
    def __init__(self, settings: WheeledSettings, state: Floats, intruders: int = 0) -> None:
        self._profile = profile = settings.profile
        self._seed, self.step_s = settings.seed, settings.body.step_s
        self.step = 0
        agents, random, room = len(state), np.random.default_rng([settings.seed, _STREAM]), settings.room
        longest_s = min(_LONGEST_SUBSTEP_S, _LONGEST_SUBSTEP_RADII * profile.radius_m / profile.max_speed_m_s)
        self.substeps = math.ceil(self.step_s / longest_s - 1e-9)
        self._chassis = Chassis(profile.radius_m, profile.half_base_m, profile.accel_m_s2, self.step_s / self.substeps)
        ends = {end for wall in room.walls for end in (wall[:2], wall[2:])}
        fixed_posts = [*room.obstacles, *((*end, _WALL_END_RADII * profile.radius_m) for end in sorted(ends))]
        self.first_intruder = len(fixed_posts)
        posts = np.array([*fixed_posts, *[(0, 0, 0)] * intruders], float).reshape(-1, 3)
        self.floor = Floor(room.all_walls(), posts, np.zeros((len(posts), 2)))
        self.fleet = self._make_fleet(state, random)
        self._clocks = ScanClocks(agents, profile.scan_s, random)
        self._ages: dict[int, Floats] = {}
        for robot, sweep in enumerate(settings.sweeps):
            self.set_sweep(robot, sweep)
        self._lidar = make_lidar(profile, settings.dropouts)
        self._commands_given = [0] * agents
        sensing = self._lidar, self.floor, self.fleet, (0, 0, 0), 0.0, 0, self._ages[0]
        with compiling("wheeled world"):
            self._drive = without_dispatch(drive, self._chassis, self.floor, self.fleet, 0, 0)
            self._scan = without_dispatch(scan, *sensing, np.zeros(1, np.float32), np.zeros(3))
        self._drive(self._chassis, self.floor, self.fleet, -1, 0)  # At rest, this only measures the gaps.

    def _make_fleet(self, state: Floats, random: np.random.Generator) -> Fleet:
        agents, profile = len(state), self._profile
        remembered = math.ceil(2 * profile.scan_s / self._chassis.substep_s) + 2
        commands_in_flight = math.ceil(profile.latency_s / self.step_s) + 3
        return Fleet(
            history=np.tile(state[:, :3], (remembered, 1, 1)),
            speeds=np.zeros(agents),
            wheels=np.zeros((agents, 2)),
            commands=np.full((agents, commands_in_flight, 4), -np.inf),
            grip=np.tile([1.0, 0.0], (agents, 1)),
            powered=np.ones(agents, bool),
            encoder_gains=random.normal(1, _WHEEL_SIZE_ERROR, (agents, 2)),
            odometry=np.tile(random.uniform(-math.pi, math.pi, (agents, 3)), (remembered, 1, 1)),
            touching=np.zeros((agents, agents + len(self.floor.walls) + len(self.floor.posts)), bool),
            contacts=np.zeros((agents, 2), np.int64),
            clearance=np.full(agents, np.inf),
        )

    def set_sweep(self, robot: int, sweep: str) -> None:
        period = self._clocks.periods_s[robot] / self._chassis.substep_s
        self._ages[robot] = beam_ages(self._profile.beams, period, sweep).astype(float)

    @property
    def time_s(self) -> float:
        return self.step * self.step_s

    @property
    def poses(self) -> Floats:
        """`[N, 3]`, until the next step."""
        poses: Floats = self.fleet.history[self.step * self.substeps % len(self.fleet.history)]
        return poses

    def command(self, robot: int, due_s: float, linear_m_s: float, angular_rad_s: float, expiry_s: float) -> None:
        profile = self._profile
        rim_m_s = _within(angular_rad_s, profile.max_turn_rad_s) * profile.half_base_m
        left_m_s = _within(linear_m_s - rim_m_s, profile.max_speed_m_s)
        right_m_s = _within(linear_m_s + rim_m_s, profile.max_speed_m_s)
        slot = self._commands_given[robot] % self.fleet.commands.shape[1]
        self.fleet.commands[robot, slot] = due_s, left_m_s, right_m_s, due_s + expiry_s
        self._commands_given[robot] += 1

    def advance(self) -> None:
        self.step += 1
        stop = self.step * self.substeps
        self._drive(self._chassis, self.floor, self.fleet, stop - self.substeps, stop)

    def place(self, robot: int, pose: tuple[float, float, float]) -> None:
        """Put a robot where a tracker has it. Its recent path moves with it, and serves as its odometry too."""
        correction = pose - self.poses[robot]
        correction[2] = math.remainder(correction[2], math.tau)
        self.fleet.history[:, robot] += correction
        self.fleet.odometry[:, robot] = self.fleet.history[:, robot]

    def ended_scans(self) -> list[tuple[int, float, float]]:
        """Each scan that has ended since the last call: its robot, and its end by the world's clock and its own."""
        return list(self._clocks.ended_by(self.time_s))

    def scan(self, robot: int, end_s: float) -> tuple[Array, Floats]:
        """The ranges, and the odometry."""
        ranges_m, odometry_m = np.empty(self._profile.beams, np.float32), np.empty(3)
        key, end, now = (self._seed, self.step, robot), end_s / self._chassis.substep_s, self.step * self.substeps
        self._scan(self._lidar, self.floor, self.fleet, key, end, now, self._ages[robot], ranges_m, odometry_m)
        return ranges_m, odometry_m


def _within(value: float, most: float) -> float:
    return max(-most, min(value, most))
