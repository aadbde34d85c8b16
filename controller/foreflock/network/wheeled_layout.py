"""What a wheeled robot's network is shown. docs/network.md gives the meaning of each value."""

import numpy as np
from pydantic import Field
from typing_extensions import Self

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.model.settings import Settings
from foreflock.model.wheeled_moves import WheeledMoves

NEAR, NEAR_AHEAD, NEAR_LEFT, NEAR_STANDING, FAR, FAR_AHEAD, FAR_LEFT = range(7)
"""The input starts with these *channels*, each of which has a value for every sector."""
CHANNELS = FAR_LEFT + 1
FAR_WEIGHT = 0.5
LARGEST_INPUT = 4.0

_SECTORS, _WALL_SECTORS = 16, 24
_NEAR_STEPS, _FAR_STEPS, _WALL_STEPS = 5, 20, 14
_FADING_SHARE = 0.9
"""Of the lidar's range. Beyond it, noise breaks a wall into specks."""
_LIDAR_SMOOTHING, _RING_SMOOTHING = 0.6, 0.25


class WheeledLayout(Settings):
    sectors: int = Field(ge=2, le=64)
    wall_sectors: int = Field(ge=2, le=64)
    near_m: float = Field(gt=0)
    far_m: float = Field(gt=0)
    wall_m: float = Field(gt=0)
    """The distances at which the near channels, the far ones and the walls fade to 0."""
    smoothing: float = Field(gt=0, le=1)
    """The weight of the newest measurement in a neighbour's velocity."""

    @classmethod
    def suiting(cls, profile: RobotProfile, moves: WheeledMoves) -> Self:
        sight_m = _FADING_SHARE * profile.max_range_m
        return cls(
            sectors=min(_SECTORS, profile.beams),
            wall_sectors=min(_WALL_SECTORS, profile.beams),
            near_m=min(_NEAR_STEPS * moves.step_m, sight_m),
            far_m=min(_FAR_STEPS * moves.step_m, sight_m),
            wall_m=min(_WALL_STEPS * moves.step_m, sight_m),
            smoothing=_RING_SMOOTHING if profile.is_ring else _LIDAR_SMOOTHING,
        )

    @property
    def first_wall(self) -> int:
        return CHANNELS * self.sectors

    @property
    def width(self) -> int:
        """The channels, the walls, and the robot's own speed and turn."""
        return self.first_wall + self.wall_sectors + 2

    def mirror(self) -> tuple[Array, Array]:
        """The order and the signs of inputs that give what a mirror image of the robot would have seen."""
        channels = np.arange(self.first_wall).reshape(CHANNELS, self.sectors)
        walls = self.first_wall + np.arange(self.wall_sectors)
        signs = np.ones(self.width, np.float32)
        signs[[*channels[NEAR_LEFT], *channels[FAR_LEFT], -1]] = -1
        return np.concatenate([channels[:, ::-1].ravel(), walls[::-1], [self.width - 2, self.width - 1]]), signs
