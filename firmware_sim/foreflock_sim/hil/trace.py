"""What one robot under test did in a run, step by step, as the arena's truth and the wire show it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from foreflock.arrays import Bools, Floats, Ints
from foreflock.model.moves import STOP
from foreflock.model.params import Body
from foreflock.model.profile import RobotProfile
from foreflock.protocol.messages import Command
from foreflock_sim.faults.base import Fault
from foreflock_sim.world.frame import Frame

_SPEED_TOLERANCE = 0.01
_PROTOCOL_ROUNDING = 2e-6


class OnFloor(NamedTuple):
    """What is measured only on wheels, over the whole run."""

    contacts: int
    wall_contacts: int
    clearance_m: float
    travel_m: float


@dataclass
class Trace:
    """Each array has an entry for each step."""

    robot: int
    link: str
    step_s: float
    faults: list[Fault]
    """Those that befall it."""
    asked: Bools
    answered: Bools
    latency_ms: Floats
    driven: Bools
    """Whether its own commands keep its motors running, whatever the arena then does."""
    fresh: Bools
    """Whether its answer says that it remembers nothing."""
    in_group: Bools
    collisions: Ints
    wrong_commands: Bools
    watchdog_fired: Bools
    agreed: list[bool]
    """An entry for each decision."""
    malformed: int
    reads_ring: bool
    on_floor: OnFloor | None

    def window(self, fault: Fault) -> slice:
        return slice(fault.start, min(fault.start + (fault.steps or len(self.asked)), len(self.asked)))

    def interruptions(self) -> list[Fault]:
        """The faults in which it may be expected to stop."""
        return [fault for fault in self.faults if fault.kind != "intruder"]


def commands_of(robot: int, frames: Sequence[Frame]) -> Iterator[list[Command]]:
    """Those that came in each step, late or not."""
    for frame in frames:
        yield [command for sender, command in frame.orders.commands(frame.step) if sender == robot]


def driven_steps(commands: Sequence[list[Command]], step_s: float, on_wheels: bool) -> Bools:
    driven, runs_out = np.zeros(len(commands), bool), 0.0
    for step, arrivals in enumerate(commands):
        for command in arrivals:
            # It drives in the step in which it comes, and then until the step that is nearest to its expiry.
            runs_out = step + max(command.expiry_s / step_s - 0.5, 0.5) if _drives(command, on_wheels) else 0.0
        driven[step] = step < runs_out
    return driven


def _drives(command: Command, on_wheels: bool) -> bool:
    """A wheeled body obeys the speeds. Any other may obey either those or the move."""
    return bool(command.linear_m_s or command.angular_rad_s) or (not on_wheels and command.move != STOP)


def breaks_protocol(command: Command, halted: bool, body: Body, profile: RobotProfile | None) -> bool:
    """It must stop in an emergency. Its speeds and expiry must be its move's, or on wheels within the profile."""
    if halted and _drives(command, on_wheels=bool(profile)):
        return True
    said = command.linear_m_s, command.angular_rad_s, command.expiry_s
    if profile:
        most = np.array([profile.max_speed_m_s, profile.max_turn_rad_s, body.expiry_s])
        return not (np.abs(said) <= most * (1 + _SPEED_TOLERANCE)).all()
    return not np.allclose(said, (*body.drives[command.move], body.expiry_s), _SPEED_TOLERANCE, _PROTOCOL_ROUNDING)


def on_floor(robot: int, frames: Sequence[Frame]) -> OnFloor | None:
    solids = [frame.solids for frame in frames if frame.solids]
    if not solids:
        return None
    contacts, wall_contacts = solids[-1].contacts[robot].tolist()
    least_m = min(float(each.clearance_m[robot]) for each in solids)
    strides = np.diff([frame.state[robot, :2] for frame in frames], axis=0)
    return OnFloor(contacts, wall_contacts, max(least_m, 0.0), float(np.hypot(*strides.T).sum()))
