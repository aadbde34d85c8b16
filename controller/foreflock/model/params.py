"""The settings of a body and of a brain."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, field_validator, model_validator
from typing_extensions import Self

from foreflock.errors import InputError
from foreflock.model.moves import BOOSTS, TURNS
from foreflock.model.policy_name import BUILT_IN, OPTION_PREFIX, PolicyName, names_own_policy, with_policy_options
from foreflock.model.profile import RobotProfile
from foreflock.model.settings import Settings

Length = Annotated[float, Field(gt=0, le=1e9)]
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
        return tuple(turn * math.radians(self.dtheta_deg) for turn in TURNS)

    @property
    def speeds(self) -> tuple[float, ...]:
        """Radii travelled by each move."""
        return tuple(self.v0 + boost * self.dv for boost in BOOSTS)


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

    @classmethod
    def of(cls, build: Build, foresight: Foresight) -> Self:
        return cls.model_construct(**Build.values_in(build), **Foresight.values_in(foresight))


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

    @property
    def expiry_s(self) -> float:
        return self.expiry_steps * self.step_s


class Brain(Foresight):
    """How a robot decides."""

    paper_keys: ClassVar[tuple[str, ...]] = (*Foresight.model_fields, "range_noise", "budget_ms")
    wheeled_keys: ClassVar[tuple[str, ...]] = ("profile", "floor_m")
    """Settings that mean nothing in the other world."""

    policy: str = Field(
        default="fsm",
        description="Tree search, a network that imitates it, or a class of your own.",
        json_schema_extra={"metavar": "fsm|onnx|FILE.py:CLASS"},
    )
    model: str = Field(default="default", description="The network: a shipped model's name, or an ONNX file.")
    model_digest: str | None = None
    """If set, the start of the SHA-256 that the model's file must have."""
    perception: Literal["truth", "ring"] = Field(
        default="truth",
        description="Be told the truth (for a network, its retina), or work it out from a ring of ranges.",
    )
    range_noise: float = Field(default=0.1, ge=0, le=10, description="Noise of the ring's ranges, in radii.")
    budget_ms: float | None = Field(default=None, gt=0, description="Longest time that one search may take.")
    profile: RobotProfile | None = Field(
        default=None,
        description="Drive on wheels, as this robot: rover, turtlebot3, puck or a TOML file.",
        json_schema_extra={"metavar": "NAME|FILE.toml"},
    )
    floor_m: tuple[Length, Length] | None = Field(
        default=None, description="On wheels, the floor's size.", json_schema_extra={"metavar": "WIDTH HEIGHT"}
    )

    @field_validator("policy")
    @classmethod
    def _is_built_in_or_a_class(cls, policy: str) -> str:
        return policy if policy in BUILT_IN else str(PolicyName.parse(policy))

    @field_validator("profile", mode="before")
    @classmethod
    def _is_loaded_by_name(cls, profile: Any) -> Any:
        return RobotProfile.load(profile) if isinstance(profile, str | Path) else profile

    @model_validator(mode="after")
    def _keeps_to_one_world(self) -> Self:
        if not self.profile:
            self._refuse_changes(self.wheeled_keys, "is for wheeled robots; add a profile, as with --profile rover")
        else:
            self._refuse_changes(["tau"], "is for the paper's world; on wheels, set tau in the profile")
            self._refuse_changes(
                self.paper_keys, "is for the paper's world; on wheels, the profile describes the robot"
            )
        return self

    @classmethod
    def _about_unknown_key(cls, key: str, values: Mapping[str, Any]) -> str:
        problem = super()._about_unknown_key(key, values)
        hint = f'; an option of your policy is "{OPTION_PREFIX}{key}"'
        return problem + hint if names_own_policy(values) else problem

    def _refuse_changes(self, keys: Iterable[str], why: str) -> None:
        for key in keys:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} {why}")

    def replace(self, **changes: Any) -> Self:
        return super().replace(**({"policy": "onnx"} if "model" in changes else {}) | changes)

    @property
    def own_policy(self) -> PolicyName | None:
        return None if self.policy in BUILT_IN else PolicyName.parse(self.policy)

    @property
    def wheeled_model(self) -> str | None:
        """On wheels, the default is whichever shipped network fits the profile."""
        return None if self.model == "default" else self.model

    def require_digest(self, name: str, digest: str) -> None:
        if self.model_digest not in (None, digest):
            raise InputError(f"the model {name} has digest {digest}, not {self.model_digest}")

    def about(self) -> str:
        """How it describes itself in a greeting, which is enough to replay its decisions."""
        return self.model_dump_json(exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _a_model_implies_its_policy(cls, values: Any) -> Any:
        return {"policy": "onnx", **values} if isinstance(values, dict) and "model" in values else values

    @model_validator(mode="before")
    @classmethod
    def _dotted_keys_are_options_of_the_policy(cls, values: Any) -> Any:
        return with_policy_options(values) if isinstance(values, dict) else values
