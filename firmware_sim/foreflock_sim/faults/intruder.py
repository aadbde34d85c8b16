"""Something that is no robot, and crosses the floor."""

from typing import Annotated, Literal

from pydantic import Field

from foreflock_sim.faults.base import WHEELS, Fault

_Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]


class Intruder(Fault):
    """A solid disc that walks in a straight line, through any wall, and is gone when it arrives."""

    kind: Literal["intruder"] = "intruder"
    worlds = frozenset({WHEELS})

    radius_m: float = Field(default=0.15, gt=0, le=100)
    speed_m_s: float = Field(default=0.3, gt=0, le=100)
    from_m: tuple[_Coordinate, _Coordinate] | None = None
    to_m: tuple[_Coordinate, _Coordinate] | None = None
    """By default, it crosses the middle of the floor from left to right."""
    careful: bool = True
    """Like a person, it waits while a robot is just in front of it. Otherwise it walks into whatever is there."""
