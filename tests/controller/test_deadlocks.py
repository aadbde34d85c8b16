import math
from pathlib import Path

import numpy as np
import pytest

from foreflock.control.guard import GuardAction
from tests.floors import ROVER, TURTLEBOT, Case, Straight, autopilot_with, frames_of

FLOOR_RADII = 40
STARTS = {
    "head-on": [(14, 20, 0), (26, 20, math.pi)],
    "a corner": [(6, 6, -0.75 * math.pi)],
    "four at a crossing": [(14, 20, 0), (26, 20, math.pi), (20, 14, math.pi / 2), (20, 26, -math.pi / 2)],
}
"""x and y in radii, and the heading."""


@pytest.mark.parametrize("profile", [ROVER, TURTLEBOT], ids=["rover", "turtlebot3"])
@pytest.mark.parametrize("start", STARTS)
def test_robots_that_only_want_to_go_straight_are_freed(start, profile):
    radius_m, agents = profile.radius_m, len(STARTS[start])
    rows = [f"{x * radius_m},{y * radius_m},{heading},0" for x, y, heading in STARTS[start]]
    Path("start.csv").write_text("\n".join(["x,y,heading,speed", *rows]))
    scenario = Case(profile, agents, (FLOOR_RADII * radius_m,) * 2).scenario(150 * profile.scan_s, 1, init="start.csv")
    pilots = [autopilot_with(Straight(), profile) for _ in range(agents)]
    blocked_at, freed = {}, set()
    for frame in frames_of(scenario, pilots):
        for robot, pilot in enumerate(pilots):
            place = frame.state[robot, :2].copy()
            if pilot.guard_action == GuardAction.ESCAPING:
                blocked_at.setdefault(robot, place)
            if np.hypot(*(place - blocked_at.get(robot, place))) > 8 * radius_m:
                freed.add(robot)
    assert len(freed) == agents
    assert not frame.solids.contacts.any()
