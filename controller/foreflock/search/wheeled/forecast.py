"""Where the search expects the other wheeled robots to go: straight on at cruising speed, until a wall turns them."""

import math
from typing import NamedTuple

from foreflock.arrays import Floats
from foreflock.jit import inlined, routine


class Habits(NamedTuple):
    step_m: float
    turn_rad: float
    """In a step, when a wall is near."""
    circle_m: float
    """The radius of the circle that a robot keeps free, to one side or the other, to turn in."""
    wall_margin_m: float


@routine
def forecast_path(mover: Floats, walls: Floats, habits: Habits, path: Floats) -> None:
    """Fill `path`, which is `[tau + 1, 2]`, with the mover's place now and after each step."""
    x, y, heading = mover[0], mover[1], math.atan2(mover[3], mover[2])
    path[0, 0], path[0, 1] = x, y
    for step in range(1, len(path)):
        turn = _turn_for_walls(x, y, heading, walls, habits)
        x += habits.step_m * math.cos(heading + turn / 2)
        y += habits.step_m * math.sin(heading + turn / 2)
        heading += turn
        path[step, 0], path[step, 1] = x, y


@inlined
def _turn_for_walls(x: float, y: float, heading: float, walls: Floats, habits: Habits) -> float:
    """None, if a step straight on would leave a circle free. Otherwise towards the side with more room."""
    cos, sin = math.cos(heading), math.sin(heading)
    next_x, next_y = x + habits.step_m * cos, y + habits.step_m * sin
    aside_x, aside_y = -habits.circle_m * sin, habits.circle_m * cos
    left_m = _distance_to_nearest(walls, next_x + aside_x, next_y + aside_y)
    right_m = _distance_to_nearest(walls, next_x - aside_x, next_y - aside_y)
    if max(left_m, right_m) >= habits.circle_m + habits.wall_margin_m:
        return 0.0
    return habits.turn_rad if left_m > right_m else -habits.turn_rad


@inlined
def _distance_to_nearest(points: Floats, x: float, y: float) -> float:
    least = math.inf
    for point in range(len(points)):
        least = min(least, (points[point, 0] - x) ** 2 + (points[point, 1] - y) ** 2)
    return math.sqrt(least)
