"""A wheeled robot, described by the figures of its data sheet."""

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, model_validator
from typing_extensions import Self

from foreflock.errors import InputError
from foreflock.model.braking import Braking
from foreflock.model.settings import Settings, unknown
from foreflock.runtime.files import read_toml

FORMAT_VERSION = 1
_DRIVE_KEYS = ("radius_m", "max_speed_m_s", "max_turn_rad_s", "accel_m_s2", "latency_s")
_LIDAR_KEYS = ("scan_hz", "beams", "max_range_m", "range_noise_m", "seen_radius_m")
SHIPPED = {
    name: dict(zip(_DRIVE_KEYS + _LIDAR_KEYS, figures, strict=True))
    for name, figures in {
        "rover": (0.04, 0.5, 4.0, 1.0, 0.06, 10, 450, 8.0, 0.004, 0.04),
        "turtlebot3": (0.105, 0.22, 2.84, 0.5, 0.1, 5, 360, 3.5, 0.01, 0.105),
        "puck": (0.055, 0.2, 3.6, 0.6, 0.06, 10, 450, 8.0, 0.004, 0.055),
    }.items()
}
_USUAL_WHEEL_BASE_RADII = 1.5
_BEAMS_ON_A_ROBOT = 2
"""At the distance at which braking must begin. With only one, a single dropout would hide the robot."""
_MOST_NOISE_RADII = 0.5
_SLOWEST_M_S = 0.001
_LONGEST_RANGE_M = 1000
_MOST_BEAMS = 4000
_FEWEST_THIN_BEAMS, _MOST_WIDE_BEAMS = 60, 120
_ADVICE_DIGITS = 3
_SOURCES: dict["RobotProfile", str] = {}
"""The files that were loaded. Advice names them, but they are no part of a profile's value."""


class RobotProfile(Settings):
    """A round robot on two wheels, with a lidar or a ring of rangers. docs/wheels.md explains each figure."""

    other_keys = ("base",)

    version: int = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    radius_m: float = Field(ge=0.005, le=5)
    max_speed_m_s: float = Field(ge=_SLOWEST_M_S, le=20)
    max_turn_rad_s: float = Field(ge=0.01, le=100)
    accel_m_s2: float = Field(ge=0.001, le=100)
    latency_s: float = Field(ge=0, le=5)
    scan_hz: float = Field(ge=0.5, le=100)
    beams: int = Field(ge=4, le=_MOST_BEAMS)
    max_range_m: float = Field(gt=0, le=_LONGEST_RANGE_M)
    range_noise_m: float = Field(ge=0)
    seen_radius_m: float = Field(ge=0.0001)

    wheel_base_m: float | None = Field(default=None, ge=0.001)
    sweep: Literal["anticlockwise", "clockwise", "instant"] = "anticlockwise"
    beam_deg: float | None = Field(default=None, ge=1, le=120)

    # Where the lidar sits, for the commands that read one. An `Autopilot` takes ranges from the robot's centre.
    mount_deg: float = Field(default=0.0, ge=-360, le=360)
    mount_m: tuple[float, float] = (0.0, 0.0)
    mount_mirrored: bool = False

    # The autopilot chooses these for itself, unless they are given.
    cruise_m_s: float | None = Field(default=None, ge=_SLOWEST_M_S)
    step_s: float | None = Field(default=None, ge=0.01, le=60)
    turn_deg: float | None = Field(default=None, ge=0.1, le=90)
    tau: int | None = Field(default=None, ge=1, le=7)

    @classmethod
    def load(cls, source: str | Path) -> Self:
        """A shipped profile by its name, or a TOML file with the same keys."""
        if isinstance(source, str) and source in SHIPPED:
            return cls.parse(SHIPPED[source])
        path = Path(source)
        if not path.suffix and not path.is_file():
            raise InputError(
                f"{source or 'an empty name'} is neither a file nor a shipped profile ({', '.join(SHIPPED)})"
            )
        profile = cls.parse(read_toml(path), str(path))
        _SOURCES[profile] = str(path)
        return profile

    @property
    def source(self) -> str | None:
        """The name or the file by which a command could be given this profile, if there is one."""
        return next((name for name in SHIPPED if self.load(name) == self), _SOURCES.get(self))

    def __getstate__(self) -> dict[Any, Any]:
        """A process that is sent the profile learns its file too."""
        return super().__getstate__() | {"source": _SOURCES.get(self)}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        if state["source"]:
            _SOURCES[self] = state["source"]

    @property
    def scan_s(self) -> float:
        return 1 / self.scan_hz

    @property
    def is_ring(self) -> bool:
        """Whether its beams are cones, each of which reads the nearest thing within it."""
        return self.beam_deg is not None

    @property
    def half_beam_rad(self) -> float:
        return math.radians(self.beam_deg or 0) / 2

    @property
    def half_base_m(self) -> float:
        """From the centre to each wheel."""
        return (self.wheel_base_m or _USUAL_WHEEL_BASE_RADII * self.radius_m) / 2

    @property
    def fastest_turn_rad_s(self) -> float:
        """Turning on the spot also takes each wheel to its top speed."""
        return min(self.max_turn_rad_s, self.max_speed_m_s / self.half_base_m)

    @property
    def braking(self) -> Braking:
        return Braking.of(
            self.radius_m, self.seen_radius_m, self.range_noise_m, self.accel_m_s2, self.latency_s, self.scan_s
        )

    @model_validator(mode="before")
    @classmethod
    def _start_from_its_base(cls, values: Any) -> Any:
        if not isinstance(values, Mapping) or "base" not in values:
            return values
        changes = dict(values)
        if (base := str(changes.pop("base"))) not in SHIPPED:
            raise ValueError(unknown("base", base, SHIPPED))
        return SHIPPED[base] | changes

    @model_validator(mode="after")
    def _fits_inside_its_radius(self) -> Self:
        if self.seen_radius_m > self.radius_m:
            raise ValueError(f"seen_radius_m exceeds radius_m; lower seen_radius_m to {_down(self.radius_m)}")
        if self.half_base_m > self.radius_m:
            raise ValueError(f"the wheels stand outside the robot; raise radius_m to {_up(self.half_base_m)}")
        if self.cruise_m_s and self.cruise_m_s > self.max_speed_m_s:
            raise ValueError(f"cruise_m_s exceeds max_speed_m_s; lower cruise_m_s to {_down(self.max_speed_m_s)}")
        return self

    @model_validator(mode="after")
    def _is_a_lidar_or_a_ring(self) -> Self:
        if not self.is_ring and self.beams < _FEWEST_THIN_BEAMS:
            raise ValueError(
                f"beams = {self.beams}: a lidar needs at least {_FEWEST_THIN_BEAMS}; for a ring of rangers, give "
                f"the width of each beam too, such as beam_deg = {_up(360 / self.beams)}"
            )
        if self.is_ring and self.beams > _MOST_WIDE_BEAMS:
            raise ValueError(f"a ring has at most {_MOST_WIDE_BEAMS} beams; for a lidar, leave beam_deg out")
        return self

    @model_validator(mode="after")
    def _can_be_safe(self) -> Self:
        """At its top speed, it must see another robot while both can still stop."""
        if self.range_noise_m > (most_noise_m := _MOST_NOISE_RADII * self.radius_m):
            raise ValueError(
                f"range_noise_m = {self.range_noise_m:g} is too large to keep robots of this size apart; "
                f"lower range_noise_m to {_down(most_noise_m)}"
            )
        needed_m = self.braking.sight_for(self.max_speed_m_s)
        if min(self.max_range_m, self._resolved_m) >= needed_m:
            return self
        cause = f"at {self.max_speed_m_s:g} m/s it must see another robot {needed_m:.3g} m away to stop in time"
        if self._resolved_m < needed_m:
            cause += f", but one could slip between its {self.beams} beams beyond {self._resolved_m:.3g} m"
        raise ValueError(f"this robot cannot be kept safe: {cause}; {', or '.join(self._remedies(needed_m))}")

    @property
    def _resolved_m(self) -> float:
        """The range up to which enough beams meet another robot. Of a ring's, one will do."""
        if self.is_ring:
            half_gap_rad = math.pi / self.beams - self.half_beam_rad
            return self.seen_radius_m / math.sin(half_gap_rad) if half_gap_rad > 0 else math.inf
        return 2 * self.seen_radius_m * self.beams / (_BEAMS_ON_A_ROBOT * math.tau)

    def _remedies(self, needed_m: float) -> list[str]:
        """A better lidar, or a lower speed, each of which is enough. Failing both, a first step towards one."""
        remedies, lidar = [], []
        beams = self.beams * needed_m / self._resolved_m
        if self.max_range_m < needed_m:
            lidar.append(f"raise max_range_m to {_up(min(needed_m, _LONGEST_RANGE_M))}")
        if self.is_ring and self._resolved_m < needed_m:
            gap_deg = 2 * math.degrees(math.asin(self.seen_radius_m / needed_m))
            lidar.append(f"raise beam_deg to {_up(360 / self.beams - gap_deg)}")
        elif self.beams < beams < _MOST_BEAMS:
            lidar.append(f"raise beams to {math.floor(beams) + 1}")
        if needed_m <= _LONGEST_RANGE_M and (self.is_ring or beams < _MOST_BEAMS):
            remedies.append(" and ".join(lidar))
        safe_m_s = self.braking.speed_for_sight(min(self.max_range_m, self._resolved_m))
        if safe_m_s >= _SLOWEST_M_S:
            keys = (
                "max_speed_m_s and cruise_m_s" if (self.cruise_m_s or 0) > float(_down(safe_m_s)) else "max_speed_m_s"
            )
            remedies.append(f"lower {keys} to {_down(safe_m_s)}")
        if not remedies and self.max_range_m < self._resolved_m:
            return lidar[:1]
        return remedies or [f"raise seen_radius_m to {_down(self.radius_m)}, as a collar at the lidar's height would"]


def _up(figure: float) -> str:
    """Advice is rounded to the safe side, so that it is accepted as printed."""
    return f"{float(Context(_ADVICE_DIGITS, ROUND_CEILING).create_decimal(repr(figure))):g}"


def _down(figure: float) -> str:
    return f"{float(Context(_ADVICE_DIGITS, ROUND_FLOOR).create_decimal(repr(figure))):g}"
