"""A HIL scenario: a run, the robots under test, and what is expected of them."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from foreflock.errors import InputError
from foreflock.model.params import Brain
from foreflock.model.settings import Settings, nearest, out_of_range, unknown
from foreflock_sim.hil.metrics import METRICS
from foreflock_sim.scenario.settings import Scenario

SUITE = Path(__file__).parent / "suite"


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
    link: Literal["serial", "mcu"] | None = Field(default=None, description="Test this kind of simulated device.")
    model: str | None = Field(default=None, description="The network that the device, and the swarm, should run.")


class Case(Scenario):
    title: str = ""
    under_test: tuple[int, ...] = Field(default=(0,), min_length=1)
    reference: Brain | None = None
    """The policy to agree with. By default, each robot's own settings."""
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

    @model_validator(mode="after")
    def _tests_robots_that_exist(self) -> Self:
        if problem := out_of_range("robot", self.under_test, self.agents):
            raise ValueError(f"under_test: {problem}")
        return self

    @model_validator(mode="after")
    def _is_in_the_papers_world(self) -> Self:
        if self.profile:
            raise ValueError("hil cannot judge wheeled robots yet; without [expect], `foreflock run` takes this file")
        return self

    def scenario(self) -> Scenario:
        """The run alone, as it is recorded."""
        return Scenario.model_construct(**Scenario.values_in(self))

    def with_device(self, device: Device) -> Self:
        """A device reads a retina, so a scenario of ring perception stays as it is."""
        case = self
        if case.robot_settings()[case.under_test[0]].perception == "ring":
            return case
        if device.model:
            from foreflock.network.onnx_file import load_network

            build = load_network(device.model).build.model_dump()
            case = case.replace(model=device.model, policy=case.policy, **build)
        changes = device.model_dump(exclude_none=True) | ({"link": "port"} if device.port else {})
        if not changes:
            return case
        all_settings = case.robot_settings()
        all_settings[case.under_test[0]] = all_settings[case.under_test[0]].replace(**changes)
        own_settings = [settings.model_dump(exclude=set(self.wheeled_keys)) for settings in all_settings]
        return case.replace(robots=[{"ids": [robot], **settings} for robot, settings in enumerate(own_settings)])


def standard_suite() -> dict[str, Path]:
    """By name, in the order in which they run."""
    return {path.stem.partition("_")[2]: path for path in sorted(SUITE.glob("*.toml"))}


def find_case(scenario: str | Path) -> tuple[str, Path]:
    """The name and the file of a standard scenario, or of a user's own."""
    if path := standard_suite().get(str(scenario)):
        return str(scenario), path
    if not Path(scenario).is_file():
        suggestion = nearest(str(scenario), standard_suite())
        raise InputError(
            f"{scenario} is neither a file nor a standard scenario; the nearest of those is '{suggestion}'"
        )
    return Path(scenario).stem, Path(scenario)
