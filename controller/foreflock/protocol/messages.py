"""The messages between a body and a brain. `codec` gives their bytes, and docs/protocol.md their rules."""

from enum import IntFlag
from typing import Any, NamedTuple

from foreflock.arrays import Array, Bools, Floats
from foreflock.model.moves import STOP
from foreflock.model.params import Body, Build


class Needs(IntFlag):
    """What a brain asks to perceive besides its retina and its last move."""

    NOTHING = 0
    TRUTH = 1
    RANGES = 2
    """Ranges and odometry."""
    PLACE = 4
    """Its own pose and the room, if there is a room."""
    WHEELS = 8
    """It commands speeds, not moves, and wants the time, ranges and odometry in seconds and metres."""
    LD06 = 16
    """On wheels and on a serial line, it wants the ranges as the bytes that an LD06 would send."""


class Hello(NamedTuple):
    """Brain to body, whenever the link has been silent for a while."""

    robot: int | None = None
    needs: Needs = Needs.NOTHING
    build: Build | None = None
    """The only sensors and moves that the brain can work with, if it cannot adapt."""
    about: str = ""


class Welcome(NamedTuple):
    """Body to brain, in answer to each acceptable `Hello`."""

    robot: int
    body: Body
    seed: int = 0
    session: int = 0
    """Changes when the body starts afresh, and the brain must too."""


class Refusal(NamedTuple):
    reason: str


class Observation(NamedTuple):
    step: int
    retina: Bools
    last_move: int = STOP
    """The move that the body really made in the step before."""
    halted: bool = False
    """An emergency stop holds."""
    truth: Floats | None = None
    """The `[N, 4]` state of the swarm, in which this robot's row is its number."""
    ranges: Array | None = None
    """float32 radii for each beam, or 0 for no return."""
    odometry: Floats | None = None
    """x, y and heading, in any frame that stays fixed."""
    pose: Floats | None = None
    room: Floats | None = None
    """As `foreflock.model.fence` describes it. `pose` is in its frame."""
    time_s: float | None = None
    """When the scan ended, on the body's own clock."""
    ranges_m: Array | None = None
    odometry_m: Floats | None = None
    ages_s: Array | None = None
    """How long before `time_s` each beam was taken, if not in the usual order."""
    ld06_bytes: Array | None = None


class Command(NamedTuple):
    step: int
    move: int
    depth: int = 0
    first: bool = False
    """The brain remembered nothing when it made this decision."""
    linear_m_s: float = 0.0
    angular_rad_s: float = 0.0
    expiry_s: float = 0.0
    belief: Array | None = None
    """`[others, 3]` poses of the robots that the brain tracks, in its own frame."""
    guard: Array | None = None
    """On wheels: the linear and angular speeds that the policy wanted, and the `GuardAction` taken on them."""
    failure: Array | None = None
    """The UTF-8 bytes of a report that the policy has failed, and so the robot has stopped."""


class Bye(NamedTuple):
    """The sender is leaving on purpose."""


class Request(NamedTuple):
    """Operator to arena."""

    action: str


class Reply(NamedTuple):
    """Arena to operator."""

    status: dict[str, Any]


Message = Hello | Welcome | Refusal | Observation | Command | Bye | Request | Reply
