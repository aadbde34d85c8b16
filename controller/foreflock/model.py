"""Parameters, moves and states. Lengths are in robot radii, times in steps, and headings in radians."""

import math
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from foreflock.arrays import Floats
from foreflock.errors import InputError
from foreflock.settings import Settings

MOVES = ("straight", "slow", "fast", "left", "right")
STRAIGHT, SLOW, FAST, LEFT, RIGHT = range(5)
STOP = -1
"""In place of a move: the robot stands still."""

CONTACT = 2.0
"""Two robots whose centres are closer than this overlap."""

MAX_AGENTS = 10_000
MAX_COORDINATE = 1e12

HalfAngle = Literal["atan", "asin"]
Measure = Literal["distinct", "continuous"]
Predictor = Literal["ballistic", "order", "vicsek", "network"]


class Build(Settings):
    """What a robot can see and do."""

    sensors: int = Field(default=40, ge=4, le=720, description="Sensors in the retina.")
    v0: float = Field(default=10.0, gt=0, le=1e6, description="Nominal speed, in radii a step.")
    dv: float = Field(default=2.0, ge=0, description="Change of speed in the slow and fast moves.")
    dtheta_deg: float = Field(default=15.0, ge=0, le=180, description="Turn of the left and right moves.")
    half_angle: HalfAngle = Field(default="atan", description="A disc at distance d blocks atan(1/d) or asin(1/d).")

    @model_validator(mode="after")
    def _slow_move_goes_forwards(self) -> Self:
        if self.dv > self.v0:
            raise ValueError(f"dv = {self.dv:g} exceeds v0 = {self.v0:g}, so the slow move would go backwards")
        return self

    def describe(self) -> str:
        return f"{self.sensors} sensors, v0={self.v0:.12g}, dv={self.dv:.12g}, dtheta_deg={self.dtheta_deg:.12g}"

    def mismatch(self, other: "Build") -> bool:
        """Whether a brain made for one of the two cannot drive the other."""
        return self.describe() != other.describe()

    @property
    def turns(self) -> tuple[float, ...]:
        """Radians turned by each move, anticlockwise."""
        dtheta = math.radians(self.dtheta_deg)
        return 0.0, 0.0, 0.0, dtheta, -dtheta

    @property
    def speeds(self) -> tuple[float, ...]:
        """Radii travelled by each move."""
        return self.v0, self.v0 - self.dv, self.v0 + self.dv, self.v0, self.v0


class Foresight(Settings):
    """How the search imagines and values the future."""

    tau: int = Field(default=4, ge=1, le=8, description="Steps that the search looks ahead.")
    measure: Measure = Field(default="distinct", description="How the variety of future views is scored.")
    predictor: Predictor = Field(default="ballistic", description="How the search expects the others to move.")
    target_order: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="For the order and vicsek predictors. By default, the self-consistent one.",
    )
    predictor_model: str = Field(default="default", description="The model that the network predictor follows.")
    prune_collisions: bool = True
    """False is a control for experiments: futures that collide are counted like any other."""

    @model_validator(mode="after")
    def _unpruned_is_distinct(self) -> Self:
        if not self.prune_collisions and self.measure != "distinct":
            raise ValueError("prune_collisions = false works with the distinct measure only")
        return self


class Params(Build, Foresight):
    """Everything that the scores of a robot's moves depend on, besides the state."""


class Body(Build):
    """A robot in the physical world."""

    radius_m: float = Field(default=0.05, ge=1e-6, le=1000, description="A robot's radius, for commands in SI units.")
    step_s: float = Field(default=0.1, ge=0.001, le=60, description="Length of a step, for commands in SI units.")
    expiry_steps: int = Field(default=3, ge=1, le=60, description="Steps after which a command stops the motors.")

    @property
    def drives(self) -> list[tuple[float, float]]:
        """Metres and radians a second for each move, and last for `STOP`."""
        moves = zip((*self.speeds, 0), (*self.turns, 0), strict=True)
        return [(speed * self.radius_m / self.step_s, turn / self.step_s) for speed, turn in moves]


class Brain(Foresight):
    """How a robot decides."""

    policy: Literal["fsm", "onnx"] = Field(default="fsm", description="Tree search, or a network that imitates it.")
    model: str = Field(default="default", description="The network: a shipped model's name, or an ONNX file.")
    model_digest: str | None = None
    """If set, the start of the SHA-256 that the model's file must have."""
    perception: Literal["truth", "ring"] = Field(
        default="truth",
        description="Be told the truth (for a network, its retina), or work it out from a ring of ranges.",
    )
    range_noise: float = Field(default=0.1, ge=0, le=10, description="Noise of the ring's ranges, in radii.")
    budget_ms: float | None = Field(default=None, gt=0, description="Longest time that one search may take.")

    def replace(self, **changes: Any) -> Self:
        return super().replace(**({"policy": "onnx"} if "model" in changes else {}) | changes)

    def about(self) -> str:
        """How it describes itself in a greeting, which is enough to replay its decisions."""
        return self.model_dump_json(exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _a_model_implies_its_policy(cls, values: Any) -> Any:
        return {"policy": "onnx", **values} if isinstance(values, dict) and "model" in values else values


def middle_bearings(count: int) -> Floats:
    """Of a ring's equal sensors or beams, anticlockwise from ahead."""
    return (np.arange(count) + 0.5) * math.tau / count


def velocities(headings: Floats, speeds: Floats | float) -> Floats:
    """`[N, 2]`."""
    return np.column_stack([speeds * np.cos(headings), speeds * np.sin(headings)])


def checked_state(state: ArrayLike, agent: int) -> Floats:
    """`state` as a contiguous `[N, 4]` array of x, y, heading and speed, in which `agent` is a row."""
    try:
        array = np.array(state, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"a state must be an [N, 4] array of numbers: {error}") from None
    if array.ndim != 2 or array.shape[1] != 4:
        raise InputError(f"a state has shape [N, 4] (x, y, heading, speed), not {list(array.shape)}")
    if not (sound := np.abs(array) <= MAX_COORDINATE).all():
        row = int(np.argmin(sound.all(axis=1)))
        raise InputError(f"row {row} of the state is {array[row].tolist()}; values must be within ±{MAX_COORDINATE:g}")
    if not isinstance(agent, int | np.integer) or not 0 <= agent < len(array):
        raise InputError(f"agent {agent!r} is not a row of a state of {len(array)} agents")
    return array
