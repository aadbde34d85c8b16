"""What a wheeled robot believes is around it."""

from typing import NamedTuple

from foreflock.arrays import Floats

MOST_ROBOTS = 100
MOST_POINTS = 400
"""On walls and furniture."""


class Picture(NamedTuple):
    """In metres and seconds, with the robot at 0, 0 and facing along x."""

    movers: Floats
    """`[at most MOST_ROBOTS, 4]`: the place and the velocity of each robot that is moving."""
    obstacles: Floats
    """`[n, 2]`: robots that stand, and points on furniture. The flock passes these on both sides."""
    walls: Floats
    """`[n, 2]`: points on anything wider. The flock has to turn away from these."""
