"""A rectangular fence from (0, 0) to (width, height), with round obstacles in it. Lengths are in radii."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from foreflock.arrays import Floats
from foreflock.model.fence import OPEN_PLANE, pose_shortfall, turning
from foreflock.model.params import Body, Build
from foreflock.model.settings import Settings

_Length = Annotated[float, Field(gt=0, le=1e9)]


class Room(Settings):
    other_keys = ("width_m", "height_m", "obstacles_m")

    width: _Length
    height: _Length
    obstacles: tuple[tuple[float, float, _Length], ...] = Field(default=(), max_length=1000)
    """x, y and radius of each."""

    def as_array(self) -> Floats:
        """In the form that `foreflock.model.fence` takes."""
        return np.array([(self.width, self.height, 0), *self.obstacles], float)

    def check_fits(self, body: Body) -> None:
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
        places = state[:, :2]
        return int(np.count_nonzero(((places < 0) | (places > (self.width, self.height))).any(axis=1))) / len(state)


def room_array(room: Room | None) -> Floats:
    return room.as_array() if room else OPEN_PLANE
