"""The settings of one run, from flags or a TOML file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from foreflock.files import read_toml
from foreflock.model import MAX_AGENTS, Body, Brain
from foreflock_sim.faults import AnyFault

VERSION = 1
LinkKind = Literal["socket", "external"]


class Seat(Brain):
    """A robot's brain, and how it reaches the arena."""

    link: LinkKind = Field(default="socket", description="How controllers reach the arena.")


class Group(Seat):
    """Robots that differ from the rest. Whatever a group leaves unset, it takes from its scenario."""

    ids: tuple[int, ...] = ()
    count: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _names_its_robots(self) -> Self:
        if bool(self.ids) == bool(self.count):
            raise ValueError("a group of robots needs either ids or a count")
        return self


class Scenario(Body, Seat):
    version: int = VERSION
    agents: int = Field(default=50, ge=1, le=MAX_AGENTS, description="Robots in the swarm.")
    steps: int | None = Field(
        default=None, ge=0, le=2**31, description="Steps to run. By default 1,000, or until the window closes."
    )
    seed: int = Field(default=0, ge=0, lt=2**63, description="Seed of the start and of every tie.")
    init: Path | None = Field(default=None, description="A start file with rows of x, y, heading and maybe speed.")
    start_side: float | None = Field(default=None, gt=0, le=1e9)
    start_sigma_deg: float = Field(default=15.0, ge=0, le=1e4)
    rate: float | None = Field(
        default=None, ge=0.02, le=1000, description="Run in real time at this many steps a second, not in lockstep."
    )
    timeout_s: float = Field(
        default=5.0, gt=0, le=1e6, description="How long lockstep waits for a robot before going on without it."
    )
    join_timeout_s: float = Field(default=120.0, gt=0, le=1e6, description="How long to wait for all robots to join.")
    robots: tuple[Group, ...] = ()
    faults: tuple[AnyFault, ...] = ()

    @classmethod
    def load(cls, path: Path | str | None, overrides: Mapping[str, Any] | None = None) -> Self:
        """Settings from a TOML file, if there is one, with `overrides` on top. Its paths are relative to it."""
        values = _anchored(read_toml(Path(path)), Path(path).parent) if path else {}
        from_file = {key: value for key, value in values.items() if key not in (overrides or {})}
        try:
            return cls.parse(from_file | dict(overrides or {}))
        except ValueError:
            cls.parse(values, str(path))  # If the fault is the file's, this names the file.
            raise

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if not 1 <= version <= VERSION:
            raise ValueError(f"this Foreflock reads version {VERSION}, not {version}; update it")
        return version

    @model_validator(mode="before")
    @classmethod
    def _step_follows_rate(cls, values: Any) -> Any:
        rate = values.get("rate") if isinstance(values, Mapping) else None
        if isinstance(rate, int | float) and 0.02 <= rate <= 1000 and "step_s" not in values:
            return {**values, "step_s": 1 / rate}
        return values

    @model_validator(mode="after")
    def _groups_and_faults_fit(self) -> Self:
        if self.init is None or "agents" in self.model_fields_set:
            seats = self.seats()
            for fault in self.faults:
                fault.check([seat.link for seat in seats], self.sensors)
        return self

    def seats(self) -> list[Seat]:
        """Each robot's settings. A group with a count takes the lowest numbers that are left."""
        named = [robot for group in self.robots for robot in group.ids]
        if strays := [robot for robot in named if not 0 <= robot < self.agents]:
            raise ValueError(f"there is no robot {strays[0]}; they are numbered 0 to {self.agents - 1}")
        if len(set(named)) < len(named):
            raise ValueError(f"robot {max(named, key=named.count)} is in two groups")
        if (wanted := len(named) + sum(group.count or 0 for group in self.robots)) > self.agents:
            raise ValueError(f"the groups hold {wanted} robots, but agents = {self.agents}")
        common = self.part(Seat)
        seats, free = [common] * self.agents, iter(sorted(set(range(self.agents)) - set(named)))
        for group in self.robots:
            seat = common.replace(**{key: getattr(group, key) for key in group.model_fields_set - {"ids", "count"}})
            for robot in group.ids or [next(free) for _ in range(group.count or 0)]:
                seats[robot] = seat
        return seats

    def robots_by_seat(self) -> dict[Seat, list[int]]:
        alike: dict[Seat, list[int]] = {}
        for robot, seat in enumerate(self.seats()):
            alike.setdefault(seat, []).append(robot)
        return alike

    def as_stored(self) -> dict[str, Any]:
        """Every value, so that a stored run does not depend on today's defaults."""
        groups = [group.model_dump(mode="json", exclude_unset=True) for group in self.robots]
        return self.model_dump(mode="json") | {"robots": groups}


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    if isinstance(values.get("init"), str):
        values["init"] = folder / values["init"]
    groups = values.get("robots")
    for brain in [values, *(groups if isinstance(groups, list) else [])]:
        if isinstance(brain, dict) and isinstance(brain.get("model"), str) and Path(brain["model"]).suffix:
            brain["model"] = str(folder / brain["model"])
    return values
