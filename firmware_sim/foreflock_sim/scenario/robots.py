"""The settings that can differ from robot to robot."""

from typing import Any, Literal

from pydantic import Field, model_validator
from typing_extensions import Self

from foreflock.model.params import Brain
from foreflock.model.policy_name import names_own_policy, policy_options_in, with_policy_options

LinkKind = Literal["socket", "serial", "mcu", "port", "external", "ros"]
ROS_KEYS = ("namespace", "real", "pose_topic", "tracker_corner_m")
"""They mean nothing in the paper's world, and are not stored with it."""


class RobotSettings(Brain):
    """A robot's brain, and how it reaches the arena."""

    link: LinkKind = Field(
        default="socket",
        description="ZeroMQ; a simulated board; emulated firmware; the device on a port; started by you; or ROS 2.",
    )
    baud: int | None = Field(default=None, ge=50, le=20_000_000, description="Pace the bytes of a serial link.")
    port: str | None = None
    sensor: Literal["ld06", "rplidar"] | None = Field(
        default=None,
        description="Send the ring through this lidar's driver. Implies a serial link and ring perception.",
    )

    namespace: str | None = None
    """On ROS. By default, tb and its number."""
    real: bool = False
    """Its pose comes from a tracker, and its commands go out over ROS."""
    pose_topic: str | None = None

    @property
    def brain(self) -> Brain:
        return Brain.model_construct(**Brain.values_in(self))

    @property
    def has_lidar_bytes(self) -> bool:
        """On wheels, whether its scans reach it as a real lidar would send them."""
        return bool(self.sensor) or self.link == "mcu"

    @model_validator(mode="before")
    @classmethod
    def _a_lidar_implies_its_link(cls, values: Any) -> Any:
        has_lidar = isinstance(values, dict) and values.get("sensor")
        return {"link": "serial", "perception": "ring", **values} if has_lidar else values


class Group(RobotSettings):
    """Robots that differ from the rest. Whatever a group leaves unset, it takes from its scenario."""

    ids: tuple[int, ...] = ()
    count: int | None = Field(default=None, ge=1)

    def __eq__(self, other: object) -> bool:
        """A value that is set to its default is not the same as one that is left to the scenario."""
        return isinstance(other, Group) and super().__eq__(other) and self.model_fields_set == other.model_fields_set

    def __hash__(self) -> int:
        return hash(tuple(self))

    @model_validator(mode="after")
    def _names_its_robots(self) -> Self:
        for key in self.model_fields_set & set(self.wheeled_keys):
            raise ValueError(f"'{key}' is a key of the whole scenario, so it belongs above [[robots]]")
        if bool(self.ids) == bool(self.count):
            raise ValueError("a group of robots needs either ids or a count")
        return self


def with_options_for_groups(values: dict[str, Any]) -> dict[str, Any]:
    """A scenario's values, in which a key like `policy.gain` has met its policy even if only a group names either."""
    if not isinstance(given := values.get("robots"), list | tuple):
        return values
    groups = [group.model_dump(exclude_unset=True) if isinstance(group, Group) else group for group in given]
    if not all(isinstance(group, dict) for group in groups):
        return values
    if names_own_policy(values):
        inherited = {"policy": with_policy_options(values)["policy"]}
        return values | {"robots": [inherited | group if policy_options_in(group) else group for group in groups]}
    if not any(map(names_own_policy, groups)):
        return values
    options = policy_options_in(values)
    rest = {key: value for key, value in values.items() if key not in options}
    return rest | {"robots": [group | options if names_own_policy(group) else group for group in groups]}
