"""The settings of one run, from flags or a TOML file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator
from typing_extensions import Self

from foreflock.cli.worlds import refuse_on_wheels
from foreflock.errors import InputError
from foreflock.model.params import Body, Brain
from foreflock.model.policy_name import names_own_policy
from foreflock.model.profile import RobotProfile
from foreflock.model.settings import Settings, out_of_range
from foreflock.model.state import MAX_AGENTS
from foreflock.runtime.files import read_toml
from foreflock_sim.faults import AnyFault
from foreflock_sim.faults.base import PAPER, WHEELS
from foreflock_sim.scenario import wheels
from foreflock_sim.scenario.links import check_links, namespace_of
from foreflock_sim.scenario.parts import ArenaSettings, RingSettings, RosSettings, WheeledSettings, WorldSettings
from foreflock_sim.scenario.presets import with_preset
from foreflock_sim.scenario.robots import ROS_KEYS, Group, RobotSettings, with_options_for_groups
from foreflock_sim.scenario.room import Room
from foreflock_sim.scenario.units import (
    FASTEST_RATE,
    SI_KEYS,
    SLOWEST_RATE,
    field_of,
    in_metres_and_steps,
    in_radii_and_steps,
)

VERSION = 2
"""Version 2 adds the keys of wheels, and users' own policies. A scenario with neither is stored as version 1."""
DEFAULT_STEPS = 1000


class Scenario(Body, RobotSettings):
    other_keys = SI_KEYS
    paper_keys = (*Brain.paper_keys, *Body.model_fields, "preset", "start_sigma_deg", "beams", "max_range")
    wheeled_keys = (*Brain.wheeled_keys, "seconds")

    version: int = 1
    preset: Literal["paper", "room"] = Field(default="paper", description="Settings to start from.")
    agents: int = Field(default=50, ge=1, le=MAX_AGENTS, description="Robots in the swarm. On wheels, 10 unless told.")
    steps: int | None = Field(
        default=None, ge=0, le=2**31, description="Steps to run. By default 1,000, or until the window closes."
    )
    seconds: float | None = Field(
        default=None, ge=0, le=1e6, description="On wheels, how long to run. By default 60, or until the window closes."
    )
    seed: int = Field(default=0, ge=0, lt=2**63, description="Seed of the start and of every tie.")
    init: Path | None = Field(default=None, description="A start file with rows of x, y, heading and maybe speed.")
    start_side: float | None = Field(default=None, gt=0, le=1e9)
    start_sigma_deg: float = Field(default=15.0, ge=0, le=1e4)
    rate: float | None = Field(
        default=None,
        ge=SLOWEST_RATE,
        le=FASTEST_RATE,
        description="Run in real time at this many steps a second, not in lockstep.",
    )
    timeout_s: float = Field(
        default=5.0, gt=0, le=1e6, description="How long lockstep waits for a robot before going on without it."
    )
    join_timeout_s: float = Field(default=120.0, gt=0, le=1e6, description="How long to wait for all robots to join.")
    room: Room | None = None
    beams: int = Field(default=450, ge=60, le=4000, description="Beams of the simulated ring.")
    max_range: float = Field(default=200.0, gt=0, le=1e6, description="Its range, in radii.")
    dropouts: float = Field(default=0.01, ge=0, le=1, description="The share of its returns that are lost.")
    tracker_corner_m: tuple[float, float] = (0.0, 0.0)
    """Where the tracker of any real robots has the floor's corner."""
    robots: tuple[Group, ...] = ()
    faults: tuple[AnyFault, ...] = ()

    @classmethod
    def load(cls, path: Path | str | None, overrides: Mapping[str, Any] | None = None) -> Self:
        """Settings from a TOML file, if there is one, with `overrides` on top. Its paths are relative to it."""
        values = _anchored(read_toml(Path(path)), Path(path).parent) if path else {}
        _refuse_keys_below_tables(values, cls, str(path))
        from_file = {key: value for key, value in values.items() if field_of(key) not in (overrides or {})}
        given = from_file | _one_length(overrides or {})
        try:
            if given.get("profile"):
                _refuse_paper_keys(given, cls)
            return cls.parse(given)
        except ValueError:
            cls._blame_file(values, path, given.get("profile"))
            raise

    @classmethod
    def _blame_file(cls, values: dict[str, Any], path: Path | str | None, profile: Any) -> None:
        """If the fault is the file's own, raise an error that names the file. A flag may have given the profile."""
        if profile:
            try:
                _refuse_paper_keys(values, cls)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        if profile and "profile" not in values:
            values = values | {"profile": _profile_of(profile)}
        cls.parse(values, str(path))

    @field_validator("version")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if not 1 <= version <= VERSION:
            raise ValueError(f"this Foreflock reads up to version {VERSION}, not {version}; update it")
        return version

    @model_validator(mode="before")
    @classmethod
    def _apply_units_and_preset(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("profile"):
            return _on_wheels(values)
        defaults = {name: cls.model_fields[name].default for name in ("radius_m", "step_s")}
        return with_preset(in_radii_and_steps(values, defaults)) if isinstance(values, dict) else values

    @model_validator(mode="before")
    @classmethod
    def _share_options_with_groups(cls, values: Any) -> Any:
        return with_options_for_groups(values) if isinstance(values, dict) else values

    @model_validator(mode="after")
    def _groups_and_faults_fit(self) -> Self:
        if self.profile:
            self._check_wheels()
        elif self.room:
            self.room.check_fits(self.body)
        world = WHEELS if self.profile else PAPER
        for fault in self.faults:
            if world not in fault.worlds:
                raise ValueError(f"the {fault.kind} fault is for {next(iter(fault.worlds))}, not {world}")
        if self.init is None or "agents" in self.model_fields_set:
            all_settings = self.robot_settings()
            check_links(all_settings, self.room)
            for fault in self.faults:
                fault.check([settings.link for settings in all_settings], self.sensors)
        return self

    def _check_wheels(self) -> None:
        if self.agents > wheels.MAX_AGENTS:
            raise ValueError(f"agents = {self.agents}: on wheels it can be at most {wheels.MAX_AGENTS}")
        if self.seconds is not None and self.steps is not None:
            raise ValueError("seconds and steps set the same thing; keep one")
        if self.profile and self.profile.is_ring and any(each.has_lidar_bytes for each in (self, *self.robots)):
            raise ValueError("this profile has a ring of rangers, and both link = mcu and sensor need a lidar")

    def replace(self, **changes: Any) -> Self:
        changes = _one_length(changes)
        if (
            not self.profile
            and self.rate
            and self.step_s == 1 / self.rate
            and isinstance(rate := changes.get("rate"), int | float)
            and rate
        ):
            changes.setdefault("step_s", 1 / rate)
        return super().replace(**changes)

    @property
    def body(self) -> Body:
        return wheels.wheeled_body(self.profile) if self.profile else Body.model_construct(**Body.values_in(self))

    @property
    def floor(self) -> Room:
        """On wheels: the room, in metres."""
        return wheels.floor_of(self.room, self.floor_m)

    def step_count(self, open_ended: bool = False) -> int | None:
        """Of the whole run. One that can be `open_ended` has no end unless it was given one."""
        if self.steps is not None or (open_ended and self.seconds is None):
            return self.steps
        if not self.profile:
            return DEFAULT_STEPS
        return round((wheels.DEFAULT_SECONDS if self.seconds is None else self.seconds) / self.body.step_s)

    def wheeled_settings(self) -> WheeledSettings:
        assert self.profile
        # Every lidar that has a driver turns clockwise.
        sweeps = tuple("clockwise" if robot.has_lidar_bytes else self.profile.sweep for robot in self.robot_settings())
        return WheeledSettings(self.profile, self.body, self.seed, self.floor, self.faults, self.dropouts, sweeps)

    @property
    def ring_settings(self) -> RingSettings:
        return RingSettings(self.beams, self.max_range, self.dropouts)

    def world_settings(self) -> WorldSettings:
        robots = self.robot_settings()
        return WorldSettings(
            body=self.body,
            seed=self.seed,
            room=self.room,
            faults=self.faults,
            ring=self.ring_settings,
            range_noise=tuple(robot.range_noise for robot in robots),
            uses_rings=any(robot.perception == "ring" for robot in robots),
        )

    def arena_settings(self) -> ArenaSettings:
        links = [robot.link for robot in self.robot_settings()]
        on_ros = tuple(robot for robot, link in enumerate(links) if link == "ros")
        external = tuple(link == "external" for link in links)
        return ArenaSettings(self.rate, self.timeout_s, self.join_timeout_s, external, on_ros)

    def ros_settings(self) -> RosSettings | None:
        """None if no robot is real, or driven over ROS."""
        robots = dict(enumerate(self.robot_settings()))
        names = tuple(namespace_of(robot, settings) for robot, settings in robots.items())
        linked = tuple(robot for robot, settings in robots.items() if settings.link == "ros")
        topics = {robot: each.pose_topic or f"/{names[robot]}/pose" for robot, each in robots.items() if each.real}
        if not (self.profile and (linked or topics)):
            return None
        return RosSettings(self.profile, names, linked, topics, self.tracker_corner_m, self.join_timeout_s)

    def robot_settings(self) -> list[RobotSettings]:
        """Each robot's settings. A group with a count takes the lowest numbers that are left."""
        named = [robot for group in self.robots for robot in group.ids]
        if problem := out_of_range("robot", named, self.agents):
            raise ValueError(problem)
        if len(set(named)) < len(named):
            raise ValueError(f"robot {max(named, key=named.count)} is in two groups")
        if (wanted := len(named) + sum(group.count or 0 for group in self.robots)) > self.agents:
            raise ValueError(f"the groups hold {wanted} robots, but agents = {self.agents}")
        floor: dict[str, Any] = {"floor_m": (self.floor.width, self.floor.height)} if self.profile else {}
        common = RobotSettings.model_construct(**RobotSettings.values_in(self) | floor)
        all_settings = [common] * self.agents
        free = iter(sorted(set(range(self.agents)) - set(named)))
        for group in self.robots:
            settings = common.replace(**{key: getattr(group, key) for key in group.model_fields_set - {"ids", "count"}})
            for robot in group.ids or [next(free) for _ in range(group.count or 0)]:
                all_settings[robot] = settings
        return all_settings

    def robots_by_settings(self) -> dict[RobotSettings, list[int]]:
        alike: dict[RobotSettings, list[int]] = {}
        for robot, settings in enumerate(self.robot_settings()):
            alike.setdefault(settings, []).append(robot)
        return alike

    def as_stored(self) -> dict[str, Any]:
        """Every value, so that a stored run does not depend on today's defaults."""
        groups = [group.model_dump(mode="json", exclude_unset=True) for group in self.robots]
        stored = self.model_dump(mode="json", exclude=None if self.profile else {*self.wheeled_keys, *ROS_KEYS})
        return stored | {"robots": groups, "version": VERSION if self.profile or self.own_policy_files() else 1}

    def own_policy_files(self) -> list[Path]:
        """The Python that the scenario names, and that running it would run."""
        return sorted({own.file for brain in (self, *self.robots) if (own := brain.own_policy)})


def _profile_of(given: Any) -> RobotProfile:
    if isinstance(given, str | Path):
        return RobotProfile.load(given)
    if not isinstance(given, RobotProfile | Mapping):
        raise InputError(f"profile = {given!r}: it must be a shipped profile's name, a TOML file or a table")
    return given if isinstance(given, RobotProfile) else RobotProfile.parse(given, "profile")


def _on_wheels(values: dict[str, Any]) -> dict[str, Any]:
    profile = _profile_of(values["profile"])
    dotted = {key: value for key, value in values.items() if key.startswith("profile.")}
    if dotted:
        profile = profile.replace(**{key.removeprefix("profile."): value for key, value in dotted.items()})
        values = {key: value for key, value in values.items() if key not in dotted}
    agents = {} if values.get("init") else {"agents": wheels.DEFAULT_AGENTS}
    values = in_metres_and_steps(values, wheels.wheeled_body(profile).step_s)
    if isinstance(room := values.get("room"), dict) and not room.keys() & {"width", "height"}:
        values["room"] = {"width": wheels.DEFAULT_FLOOR.width, "height": wheels.DEFAULT_FLOOR.height} | room
    if isinstance(values.get("robots"), list):
        values["robots"] = [_with_implied_policy(group) for group in values["robots"]]
    return agents | dict(_with_implied_policy(values, profile.is_ring)) | {"profile": profile}


def _with_implied_policy(values: Any, has_ring: bool = False) -> Any:
    """The search cannot drive a ring of rangers, or run on a microcontroller."""
    needs_a_network = isinstance(values, dict) and (has_ring or values.get("link") == "mcu")
    return {"policy": "onnx"} | values if needs_a_network else values


def _refuse_paper_keys(given: dict[str, Any], kind: type[Scenario]) -> None:
    """Of what a user wrote. A stored scenario has every key, and its lengths are in metres whatever their names."""
    for table in [given, *_groups_of(given)]:
        if isinstance(table, dict):
            refuse_on_wheels(table, kind.paper_keys)
    room = given["room"] if isinstance(given.get("room"), dict) else {}
    for key in sorted(room.keys() & Room.model_fields.keys() | given.keys() & {"start_side"}):
        raise InputError(f"{key} is in radii, for the paper's world; on wheels, write {key}_m")


def _one_length(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A new length in seconds replaces an old one in steps, and the other way round."""
    return ({"steps": None, "seconds": None} if changes.keys() & {"steps", "seconds"} else {}) | dict(changes)


def _refuse_keys_below_tables(values: dict[str, Any], kind: type[Scenario], source: str) -> None:
    """In TOML, a key that is added at the end of a file falls into the last table."""
    tables: list[tuple[str, Any, type[Settings]]] = [("[room]", values.get("room"), Room)]
    tables.append(("[profile]", values.get("profile"), RobotProfile))
    tables += [("[[robots]]", group, Group) for group in _groups_of(values)]
    for name, table, own in tables:
        for key in table if isinstance(table, dict) else ():
            if key not in own.model_fields and field_of(key) in kind.model_fields:
                raise InputError(f"{source}: '{key}' is a key of the whole scenario, so it belongs above {name}")


def _groups_of(values: dict[str, Any]) -> list[Any]:
    return groups if isinstance(groups := values.get("robots"), list) else []


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    if isinstance(values.get("init"), str):
        values["init"] = folder / values["init"]
    if isinstance(values.get("profile"), str) and Path(values["profile"]).suffix:
        values["profile"] = folder / values["profile"]
    for brain in [values, *_groups_of(values)]:
        for key in ("model", "predictor_model"):
            if isinstance(brain, dict) and isinstance(brain.get(key), str) and Path(brain[key]).suffix:
                brain[key] = str(folder / brain[key])
        if isinstance(brain, dict) and names_own_policy(brain):
            brain["policy"] = str(folder / brain["policy"])
    return values
