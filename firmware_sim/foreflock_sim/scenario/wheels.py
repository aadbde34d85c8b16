"""What a profile implies for a run on wheels."""

import math

from foreflock.model.params import Body
from foreflock.model.profile import RobotProfile
from foreflock_sim.scenario.room import Room

DEFAULT_AGENTS = 10
MAX_AGENTS = 1000
DEFAULT_SECONDS = 60
DEFAULT_FLOOR = Room(width=6.4, height=4.4)
_FEWEST_STEPS_A_SCAN = 2
_MOST_STEPS_A_SCAN = 10


def steps_a_scan(profile: RobotProfile) -> int:
    """A step is no longer than the latency, so that the answer to a scan is in hand before it is due at the wheels."""
    needed = profile.scan_s / max(profile.latency_s, profile.scan_s / _MOST_STEPS_A_SCAN)
    return max(math.ceil(needed - 1e-9), _FEWEST_STEPS_A_SCAN)


def wheeled_body(profile: RobotProfile) -> Body:
    """As the arena describes it in a welcome. Its moves are not used."""
    step_s = profile.scan_s / steps_a_scan(profile)
    return Body(
        radius_m=profile.radius_m, step_s=step_s, expiry_steps=math.ceil(profile.braking.hold_s / step_s - 1e-9)
    )


def floor_of(room: Room | None, floor_m: tuple[float, float] | None) -> Room:
    room = room or DEFAULT_FLOOR
    return room.replace(width=floor_m[0], height=floor_m[1]) if floor_m else room
