"""A rectangular fence from (0, 0) to (width, height), with round obstacles in it, and on wheels, walls.

Lengths are in radii in the paper's world, and in metres on wheels.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field, field_validator, model_serializer

from foreflock.arrays import Floats
from foreflock.model.fence import OPEN_PLANE, pose_shortfall, turning
from foreflock.model.params import Body, Build, Length
from foreflock.model.settings import Settings


class Room(Settings):
    other_keys = ("width_m", "height_m", "obstacles_m", "walls_m")

    width: Length
    height: Length
    obstacles: tuple[tuple[float, float, Length], ...] = Field(default=(), max_length=1000)
    """x, y and radius of each."""
    walls: tuple[tuple[float, float, float, float], ...] = Field(default=(), max_length=1000)
    """x and y of each end."""

    @field_validator("walls")
    @classmethod
    def _have_a_length(cls, walls: Any) -> Any:
        for wall in walls:
            if not 1e-9 < math.dist(wall[:2], wall[2:]) < 1e10:
                raise ValueError(f"the wall {list(wall)} must have two different ends; write x1, y1, x2, y2")
        return walls

    @model_serializer(mode="wrap")
    def _without_empty_walls(self, serialise: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        """So that a room of the paper's world is stored as version 1 has it."""
        return {key: value for key, value in serialise(self).items() if key != "walls" or self.walls}

    def all_walls(self) -> Floats:
        """`[walls, 4]`, with the fence's four."""
        corners = [(0, 0), (self.width, 0), (self.width, self.height), (0, self.height), (0, 0)]
        return np.array([(*start, *end) for start, end in pairwise(corners)] + list(self.walls), float)

    def as_array(self) -> Floats:
        """In the form that `foreflock.model.fence` takes."""
        return np.array([(self.width, self.height, 0), *self.obstacles], float)

    def check_fits(self, body: Body) -> None:
        if self.walls:
            raise ValueError("walls are for wheeled robots; add a profile, as with --profile rover")
        if not body.dtheta_deg:
            raise ValueError("with dtheta_deg = 0 a robot cannot turn, so no room can hold it")
        least = math.floor(2 * (turning(body).radius + 1)) + 1
        if min(self.width, self.height) < least:
            size = f"{self.width:g} × {self.height:g}"
            metres = f"{least * body.radius_m:.3g} m"
            raise ValueError(
                f"a room of {size} radii is too small for the turning circle; it needs {least} × {least} radii "
                f"({metres} each way), or a lower speed or a sharper turn"
            )

    def is_safe(self, pose: Floats, build: Build) -> bool:
        return not pose_shortfall(
            self.as_array(), pose[0], pose[1], math.cos(pose[2]), math.sin(pose[2]), turning(build)
        )

    def share_outside(self, state: Floats) -> float:
        width, height = self.width, self.height
        return sum(x < 0 or y < 0 or x > width or y > height for x, y, _, _ in state.tolist()) / len(state)


def room_array(room: Room | None) -> Floats:
    return room.as_array() if room else OPEN_PLANE
