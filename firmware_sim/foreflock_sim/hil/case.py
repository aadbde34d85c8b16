"""A HIL scenario: a run, the robots under test, and what is expected of them."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator
from typing_extensions import Self

from foreflock.model.params import Brain
from foreflock.model.profile import RobotProfile
from foreflock.model.settings import Settings, out_of_range, unknown
from foreflock_sim.hil.metrics import METRICS
from foreflock_sim.hil.trace import OnFloor
from foreflock_sim.scenario.robots import ROS_KEYS
from foreflock_sim.scenario.settings import Scenario


class Bounds(Settings):
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _bounds_something(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("an expectation needs a min or a max")
        return self

    def admit(self, value: float | None) -> bool:
        """What could not be measured meets no expectation."""
        return value is not None and (self.min is None or value >= self.min) and (self.max is None or value <= self.max)

    def __str__(self) -> str:
        return " and ".join(
            f"{sign} {limit:g}" for sign, limit in [("≥", self.min), ("≤", self.max)] if limit is not None
        )


class Device(Settings):
    """What takes the place of a scenario's first robot under test."""

    port: str | None = Field(default=None, description="Test the device on this serial port or pyserial URL.")
    baud: int | None = Field(default=None, ge=50, description="The speed of its link.")
    link: Literal["serial", "mcu", "ros"] | None = Field(
        default=None, description="Test this kind of simulated device, or whatever drives the robot over ROS 2."
    )
    namespace: str | None = Field(default=None, description="With --link ros, the robot's.  [default: tb0]")
    model: str | None = Field(default=None, description="The network that the device, and the swarm, should run.")
    policy: str | None = Field(
        default=None,
        description="What the robot under test decides with, such as a class of your own.",
        json_schema_extra={"metavar": "fsm|onnx|FILE.py:CLASS"},
    )
    profile: RobotProfile | None = Field(
        default=None,
        description="Test a wheeled robot's brain: a shipped profile, or a TOML file.",
        json_schema_extra={"metavar": "NAME|FILE"},
    )

    @field_validator("profile", mode="before")
    @classmethod
    def _is_loaded_by_name(cls, profile: Any) -> Any:
        return RobotProfile.load(profile) if isinstance(profile, str | Path) else profile

    @model_validator(mode="after")
    def _is_on_ros_only_with_wheels(self) -> Self:
        if self.link == "ros" and (self.port or not self.profile):
            raise ValueError("link = ros needs a profile, as with --profile turtlebot3, and no port")
        if self.namespace and self.link != "ros":
            raise ValueError("a namespace is for link = ros")
        if self.policy and Brain.parse({"policy": self.policy}).policy != "onnx" and self.link == "mcu":
            raise ValueError("a microcontroller runs only a network, so link = mcu needs policy = onnx")
        return self


class Case(Scenario):
    title: str = ""
    under_test: tuple[int, ...] = Field(default=(0,), min_length=1)
    reference: Brain | None = None
    """The policy to agree with. By default, each robot's own settings."""
    poses: tuple[tuple[float, float, float], ...] = ()
    """x, y and the heading in degrees of each robot, in place of a start file."""
    expect: dict[str, Bounds] = Field(min_length=1)

    @field_validator("expect")
    @classmethod
    def _are_measured(cls, expect: dict[str, Bounds]) -> dict[str, Bounds]:
        for name in expect.keys() - METRICS.keys():
            raise ValueError(unknown("key", name, METRICS))
        return expect

    @model_validator(mode="before")
    @classmethod
    def _faults_befall_the_robots_under_test(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not isinstance(values.get("faults"), list):
            return values
        targets = {"robots": values.get("under_test", (0,))}
        return values | {"faults": [targets | each if isinstance(each, dict) else each for each in values["faults"]]}

    @model_validator(mode="before")
    @classmethod
    def _has_a_robot_for_each_pose(cls, values: Any) -> Any:
        has_poses = isinstance(values, dict) and isinstance(values.get("poses"), list) and values["poses"]
        return {"agents": len(values["poses"])} | values if has_poses else values

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.poses and self.init:
            raise ValueError("poses and init set the same thing; keep one")
        if self.poses and len(self.poses) != self.agents:
            raise ValueError(f"poses holds {len(self.poses)} robots, but agents = {self.agents}; drop agents")
        return self

    @model_validator(mode="after")
    def _tests_robots_that_exist(self) -> Self:
        if problem := out_of_range("robot", self.under_test, self.agents):
            raise ValueError(f"under_test: {problem}")
        return self

    @model_validator(mode="after")
    def _expects_what_its_world_measures(self) -> Self:
        for name in () if self.profile else self.expect.keys() & set(OnFloor._fields):
            raise ValueError(f"expect: {name} is measured only on wheels; add a profile, as with --profile rover")
        return self

    def scenario(self, start_file: Path) -> Scenario:
        """The run alone, as it is recorded. Any `poses` are written to `start_file` for it."""
        values = Scenario.values_in(self)
        if self.poses:
            rows = [",".join(map(repr, pose)) for pose in self.poses]
            start_file.write_text("\n".join(["x,y,heading_deg", *rows, ""]))
            values["init"] = start_file
        return Scenario.model_construct(**values)

    def why_not_for(self, device: Device) -> str | None:
        """Why this scenario could not exercise the device, if that is known before it runs."""
        settings = self.robot_settings()[self.under_test[0]]
        if settings.sensor and (device.port or device.link in ("mcu", "ros")):
            return "it tests the host's lidar drivers on simulated lidars, so it would not use the device"
        if (
            device.link == "mcu"
            and not device.port
            and not self.profile
            and (self.room or settings.perception == "ring")
        ):
            return "it needs a room or a ring of ranges, and the firmware reads only a retina"
        return None

    def with_device(self, device: Device) -> Self:
        """A model is left out of a ring scenario in which nobody would run it."""
        case, settings = self, self.robot_settings()[self.under_test[0]]
        model = None if settings.perception == "ring" and settings.policy != "onnx" else device.model
        if model and self.profile:
            case = case.replace(model=model)
        elif model:
            from foreflock.network.onnx_file import load_network

            build = load_network(model).build.model_dump()
            case = case.replace(model=model, policy=case.policy, **build)
        changes = {
            "port": device.port,
            "baud": device.baud,
            "link": "port" if device.port else device.link,
            "model": model,
            "namespace": device.namespace,
            "policy": device.policy or ("onnx" if self.profile and device.link == "mcu" else None),
        }
        changes = {key: value for key, value in changes.items() if value is not None}
        if not changes:
            return case
        all_settings = case.robot_settings()
        all_settings[case.under_test[0]] = all_settings[case.under_test[0]].replace(**changes)
        unused = {*self.wheeled_keys, *(() if self.profile else ROS_KEYS)}
        own_settings = [settings.model_dump(exclude=unused) for settings in all_settings]
        return case.replace(robots=[{"ids": [robot], **settings} for robot, settings in enumerate(own_settings)])
