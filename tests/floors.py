"""Floors, profiles and unruly policies for the tests and the benchmarks of wheeled robots."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from foreflock import Autopilot, InputError, RobotProfile
from foreflock.model.moves import FAST, LEFT, RIGHT, STRAIGHT
from foreflock.protocol.messages import Command
from foreflock_sim import Scenario
from foreflock_sim.scenario.start import starting_state
from foreflock_sim.world.build import build_world
from foreflock_sim.world.frame import Orders
from foreflock_sim.world.summary import summary_for

ROVER, TURTLEBOT, PUCK = map(RobotProfile.load, ("rover", "turtlebot3", "puck"))
RINGS = {
    beams: ROVER.replace(beams=beams, beam_deg=360 / beams, max_range_m=4, range_noise_m=0.005, sweep="instant")
    for beams in (8, 16, 24, 40)
}
UNSEEN_SEED = 1000
"""Constants are tuned on the seeds below this one, and figures are reported from this one on."""


class Case(NamedTuple):
    profile: RobotProfile
    agents: int
    floor_m: tuple[float, float]
    posts: tuple = ()
    stalls: tuple = ()
    """Pairs of a robot and the second at which it stalls."""

    def scenario(self, seconds, seed, **more):
        room = {"width_m": self.floor_m[0], "height_m": self.floor_m[1], "obstacles_m": self.posts}
        faults = [{"kind": "stall", "robots": [robot], "start_s": at_s} for robot, at_s in self.stalls]
        settings = {"profile": self.profile, "agents": self.agents, "room": room, "faults": faults}
        return Scenario.parse(settings | {"seconds": seconds, "seed": seed} | more)

    def on_mujoco(self, seconds, seed, **more):
        from tests.mujoco_floor import drive

        return drive(self.profile, self.floor_m, self.agents, seconds, seed, self.posts, dict(self.stalls), **more)


CASES = {
    "10 rovers, 6.4 × 4.4 m": Case(ROVER, 10, (6.4, 4.4)),
    "With three posts": Case(ROVER, 10, (6.4, 4.4), posts=((1.6, 1.2, 0.2), (4.8, 3.2, 0.2), (4.4, 1.2, 0.12))),
    "With two that stall": Case(ROVER, 10, (6.4, 4.4), stalls=((0, 60), (1, 120))),
    "3 rovers, 6.4 × 4.4 m": Case(ROVER, 3, (6.4, 4.4)),
    "30 rovers, 12 × 8 m": Case(ROVER, 30, (12, 8)),
    "6 turtlebot3, 6 × 4 m": Case(TURTLEBOT, 6, (6, 4)),
    "Seeing only each other's lidar": Case(TURTLEBOT.replace(seen_radius_m=0.035), 6, (6, 4)),
    "8 pucks, 3.2 × 2 m": Case(PUCK, 8, (3.2, 2)),
}


def random_profile(random):
    """One that is accepted, of 3 to 20 cm in radius."""
    while True:
        radius_m = math.exp(random.uniform(math.log(0.03), math.log(0.2)))
        speed_m_s = min(radius_m * random.uniform(2, 12), 1.0)
        figures = {
            "radius_m": radius_m,
            "max_speed_m_s": speed_m_s,
            "max_turn_rad_s": random.uniform(1.5, 5),
            "accel_m_s2": speed_m_s * random.uniform(1, 4),
            "latency_s": random.uniform(0.02, 0.2),
            "scan_hz": int(random.choice([5, 6, 8, 10, 12])),
            "beams": int(random.choice([240, 360, 450, 720])),
            "max_range_m": radius_m * random.uniform(30, 200),
            "range_noise_m": radius_m * random.uniform(0.02, 0.15),
            "seen_radius_m": radius_m * random.choice([1, 1, random.uniform(0.3, 1)]),
        }
        with suppress(InputError):
            return RobotProfile.parse(figures)


def random_case(seed):
    """A random profile on a floor that is roomy for it, with up to three posts."""
    random = np.random.default_rng([seed, 1])
    profile, agents = random_profile(random), int(random.integers(4, 13))
    spacing_m = profile.braking.sight_for(0.6 * profile.max_speed_m_s)
    height_m = min(spacing_m, 10 * profile.radius_m) * random.uniform(9, 14)
    floor_m = height_m * random.uniform(1, 1.7), height_m
    places = random.uniform(0.2, 0.8, (random.integers(4), 2)) * floor_m
    posts = tuple((x, y, profile.radius_m * random.uniform(1, 4)) for x, y in places.tolist())
    return Case(profile, agents, floor_m, posts)


class Straight:
    """A planner that never chooses anything else."""

    depth = 0

    def observe(self, time_s, returns, motion):
        self.returns = returns

    def decide(self):
        return STRAIGHT


class Rammer(Straight):
    """It drives at the nearest thing ahead of it."""

    def decide(self):
        ranges_m, _, ahead_m, left_m = self.returns
        nearest = np.where((ranges_m > 0) & (ahead_m > 0), ranges_m, np.inf).argmin()
        return FAST if abs(left_m[nearest]) < 0.2 * ahead_m[nearest] else LEFT if left_m[nearest] > 0 else RIGHT


class Drunk(Straight):
    def __init__(self, seed):
        self._random = np.random.default_rng(seed)

    def decide(self):
        return int(self._random.choice([FAST, FAST, LEFT, RIGHT]))


def autopilot_with(planner, profile, floor_m=None):
    autopilot = Autopilot(profile, "onnx" if profile.is_ring else "fsm", floor_m)
    autopilot.planner = planner
    return autopilot


def frames_of(scenario, pilots):
    """The frames of a run in which anything with an `update` drives each robot."""
    scenario, state = starting_state(scenario)
    world = build_world(scenario, state)
    for _ in range(scenario.step_count() + 1):
        orders = Orders(len(state))
        for robot, (ranges_m, odometry, time_s) in world.rings.items():
            speeds = pilots[robot].update(time_s, ranges_m, odometry)
            orders.add(robot, Command(world.step, STRAIGHT, 0, False, *speeds, scenario.profile.braking.hold_s))
        moves = world.obey(orders, halted=False)
        yield world.frame(moves, orders, [])
        world.advance(moves)


def summary_of(scenario, pilots):
    summary = summary_for(starting_state(scenario)[0])
    for frame in frames_of(scenario, pilots):
        summary.add(frame)
    return summary.result()


def readings_of(scenario, pilots):
    """For each robot, the time, ranges and odometry of each of its scans."""
    readings = [[] for _ in pilots]
    for frame in frames_of(scenario, pilots):
        for robot, (ranges_m, odometry, time_s) in frame.rings.items():
            readings[robot].append((time_s, ranges_m, odometry))
    return readings
