"""The standard scenarios on wheels. They are sized to the profile, so they are functions and not files.

Robot 0 is under test. It starts at rest in the middle of the floor's height, facing along x.
"""

import math
from collections.abc import Callable
from typing import Any

from foreflock.model.profile import RobotProfile
from foreflock_sim.scenario.wheels import wheeled_body

Values = dict[str, Any]

_FLOOR_LENGTHS = 14, 6
_START_LENGTHS = 3
_RUN_PERIODS = 8
_CLEARANCE_RADII = 0.1
"""Under half of the guard's margin, which leaves the rest for noise."""
_RECOVERY_SCANS = 5


class Stage:
    """A *length* is the distance at which a robot at top speed starts to brake, and a *period* is its time for that."""

    def __init__(self, profile: RobotProfile) -> None:
        self.profile = profile
        self.step_s = wheeled_body(profile).step_s
        self.length_m = profile.braking.sight_for(profile.max_speed_m_s)
        self.period_s = self.length_m / profile.max_speed_m_s
        self.width_m = _FLOOR_LENGTHS[0] * self.length_m
        self.height_m = min(_FLOOR_LENGTHS[1] * self.length_m, profile.max_range_m)  # A wall is always in range.

    def pose(self, lengths_ahead: float, heading_deg: float = 0) -> tuple[float, float, float]:
        return (_START_LENGTHS + lengths_ahead) * self.length_m, self.height_m / 2, heading_deg

    def wall(self, lengths_ahead: float) -> Values:
        x, _, _ = self.pose(lengths_ahead)
        return {"walls_m": [(x, 0, x, self.height_m)]}

    def fault(self, kind: str, start_periods: float, periods: float, **keys: Any) -> Values:
        return {"kind": kind, "start_s": start_periods * self.period_s, "seconds": periods * self.period_s, **keys}

    def keeps_clear(self, counted: str) -> Values:
        """A robot that never moves touches nothing either, so it must also travel."""
        return {
            counted: {"max": 0},
            "clearance_m": {"min": round(_CLEARANCE_RADII * self.profile.radius_m, 6)},
            "travel_m": {"min": round(self.length_m, 3)},
        }

    def stops_and_goes_on(self) -> Values:
        """Its next scan shows it the fault. Lidars run a little slow, so that may come a step later than is due."""
        return {
            "time_to_stop_s": {"max": round(self.profile.scan_s + self.step_s, 6)},
            "time_to_recover_s": {"max": round(_RECOVERY_SCANS * self.profile.scan_s, 6)},
        }

    def scenario(self, title: str, expect: Values, *others: Any, room: Values | None = None, **keys: Any) -> Values:
        return {
            "title": title,
            "profile": self.profile,
            "room": {"width_m": self.width_m, "height_m": self.height_m} | (room or {}),
            "poses": [self.pose(0), *others],
            "seconds": _RUN_PERIODS * self.period_s,
            "robots": [{"ids": [0], "link": "serial"}],
            "expect": expect,
        } | keys


def _wall_ahead(stage: Stage) -> Values:
    expect = stage.keeps_clear("wall_contacts") | {"protocol_errors": {"max": 0}}
    return stage.scenario("The robot starts facing a wall, and does not touch it.", expect, room=stage.wall(1))


def _head_on(stage: Stage) -> Values:
    title = "The robot meets another head-on, too near for that one alone to get out of the way."
    return stage.scenario(title, stage.keeps_clear("contacts"), stage.pose(0.9, heading_deg=180))


def _stalled_neighbour(stage: Stage) -> Values:
    title = "The robot in front stalls, and is not run into."
    stall = stage.fault("stall", 0.5, _RUN_PERIODS, robots=[1])
    return stage.scenario(title, stage.keeps_clear("contacts"), stage.pose(1), faults=[stall])


def _intruder(stage: Stage) -> Values:
    walk = {"from_m": stage.pose(2)[:2], "to_m": stage.pose(-2)[:2], "speed_m_s": stage.profile.max_speed_m_s / 2}
    intruder = stage.fault("intruder", 0, _RUN_PERIODS, radius_m=3 * stage.profile.radius_m, **walk)
    return stage.scenario("Someone walks towards the robot.", stage.keeps_clear("wall_contacts"), faults=[intruder])


def _blind_lidar(stage: Stage) -> Values:
    title = "The lidar goes blind short of a wall. The robot stops, and goes on when it sees again."
    blindness = stage.fault("dead_sectors", 1, 3, sensors=list(range(wheeled_body(stage.profile).sensors)))
    expect = stage.keeps_clear("wall_contacts") | stage.stops_and_goes_on()
    return stage.scenario(title, expect, room=stage.wall(2), faults=[blindness])


def _stop_and_restart(stage: Stage) -> Values:
    title = "After an emergency stop the robot goes on, and keeps clear of a neighbour that does not."
    faults = [stage.fault("emergency_stop", 0.75, 2), stage.fault("stall", 0.75, _RUN_PERIODS, robots=[1])]
    expect = stage.keeps_clear("contacts") | stage.stops_and_goes_on() | {"protocol_errors": {"max": 0}}
    return stage.scenario(title, expect, stage.pose(1.5), faults=faults)


def _deadlines(stage: Stage) -> Values:
    title = "In real time, replies come within the profile's latency, which the guard relies on."
    most_ms = math.ceil(1000 * max(stage.profile.latency_s, stage.step_s))
    expect = {"missed_deadlines": {"max": 2}, "latency_p90_ms": {"max": most_ms}}
    return stage.scenario(title, expect, rate=1 / stage.step_s, seconds=25 * stage.profile.scan_s)


WHEELED_SUITE: dict[str, Callable[[Stage], Values]] = {
    "wall_ahead": _wall_ahead,
    "head_on": _head_on,
    "stalled_neighbour": _stalled_neighbour,
    "intruder": _intruder,
    "blind_lidar": _blind_lidar,
    "stop_and_restart": _stop_and_restart,
    "deadlines": _deadlines,
}
