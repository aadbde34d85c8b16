"""How a wheeled robot itself has moved, from its odometry if it has any, and otherwise from its commands."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from foreflock.model.profile import RobotProfile

IMPLAUSIBLE_SPEEDS = 3.0
"""Odometry that claims this many times the top speed has been reset, and the commands are believed instead."""


class _Command(NamedTuple):
    obeyed_at_s: float
    linear_m_s: float
    angular_rad_s: float


class OwnMotion:
    """The pose is in a frame of its own, which starts at the robot and never jumps."""

    def __init__(self, profile: RobotProfile) -> None:
        self._profile = profile
        self._half_base_m = profile.half_base_m
        self.x = self.y = self.heading = 0.0
        self.linear_m_s = self.angular_rad_s = 0.0
        """The means over the latest scan."""
        self.shift_m = 0.0
        """How far a point on its edge went in that scan, by the odometry or by the commands, whichever says more.
        A command to stop says nothing, since a robot may brake harder than its profile."""
        self._left_m_s = self._right_m_s = 0.0
        """What the wheels should be doing now, given the commands."""
        self._commands = deque([_Command(-math.inf, 0.0, 0.0)])
        """The one being obeyed, then those that are still on their way."""
        self._odometry: Sequence[float] | None = None

    def command(self, time_s: float, linear_m_s: float, angular_rad_s: float) -> None:
        """Note the answer to the scan that ended at `time_s`."""
        self._commands.append(_Command(time_s + self._profile.latency_s, linear_m_s, angular_rad_s))

    def advance(self, time_s: float, elapsed_s: float, odometry: Sequence[float] | None) -> None:
        reckoned = self._reckon(time_s - elapsed_s, time_s)
        measured = self._measure(odometry, elapsed_s)
        ahead_m, left_m, turn = measured or reckoned
        newest = self._commands[-1]
        is_told_to_move = newest.linear_m_s or newest.angular_rad_s
        self.shift_m = max(
            self._shift_m(*measured) if measured else 0.0, self._shift_m(*reckoned) if is_told_to_move else 0.0
        )
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        self.x += ahead_m * cos - left_m * sin
        self.y += ahead_m * sin + left_m * cos
        self.heading += turn
        if elapsed_s:
            self.linear_m_s = math.copysign(math.hypot(ahead_m, left_m), ahead_m) / elapsed_s
            self.angular_rad_s = turn / elapsed_s

    def fastest_m_s(self) -> float:
        """The most that the robot may be doing by the time that a new command reaches its wheels."""
        return max(self.linear_m_s, self.commanded_m_s())

    def commanded_m_s(self) -> float:
        """The same, by the commands alone, which are free of the odometry's noise."""
        return max((self._left_m_s + self._right_m_s) / 2, *[command.linear_m_s for command in self._commands])

    def turn_rates(self) -> list[float]:
        """Those that it has now, or has been told to take."""
        return [self.angular_rad_s, *(command.angular_rad_s for command in self._commands)]

    def _shift_m(self, ahead_m: float, left_m: float, turn: float) -> float:
        return math.hypot(ahead_m, left_m) + abs(turn) * self._profile.radius_m

    def _measure(self, odometry: Sequence[float] | None, elapsed_s: float) -> tuple[float, float, float] | None:
        """Metres ahead, metres to the left and radians turned since the last scan, if the odometry tells."""
        before, self._odometry = self._odometry, odometry
        if before is None or odometry is None:
            return None
        dx, dy = odometry[0] - before[0], odometry[1] - before[1]
        turn = math.remainder(odometry[2] - before[2], math.tau)
        leeway_s = IMPLAUSIBLE_SPEEDS * elapsed_s
        if (
            math.hypot(dx, dy) > self._profile.max_speed_m_s * leeway_s
            or abs(turn) > self._profile.max_turn_rad_s * leeway_s
        ):
            return None
        cos, sin = math.cos(before[2]), math.sin(before[2])
        return dx * cos + dy * sin, dy * cos - dx * sin, turn

    def _reckon(self, start_s: float, end_s: float) -> tuple[float, float, float]:
        """The same, by what the wheels were told."""
        commands = self._commands
        travel_m = turn = 0.0
        while start_s < end_s:
            while len(commands) > 1 and commands[1].obeyed_at_s <= start_s:
                commands.popleft()
            until_s = min(commands[1].obeyed_at_s, end_s) if len(commands) > 1 else end_s
            _, linear_m_s, angular_rad_s = commands[0]
            rim_m_s, accel, span_s = angular_rad_s * self._half_base_m, self._profile.accel_m_s2, until_s - start_s
            self._left_m_s, left_m = ramp(self._left_m_s, linear_m_s - rim_m_s, accel, span_s)
            self._right_m_s, right_m = ramp(self._right_m_s, linear_m_s + rim_m_s, accel, span_s)
            travel_m += (left_m + right_m) / 2
            turn += (right_m - left_m) / (2 * self._half_base_m)
            start_s = until_s
        return travel_m * math.cos(turn / 2), travel_m * math.sin(turn / 2), turn


def ramp(speed: float, target: float, accel: float, span_s: float) -> tuple[float, float]:
    """A wheel's speed after some time of making for a target, and the distance that it has rolled."""
    ramp_s = min(abs(target - speed) / accel, span_s)
    reached = speed + math.copysign(accel * ramp_s, target - speed)
    return reached, (speed + reached) / 2 * ramp_s + reached * (span_s - ramp_s)
