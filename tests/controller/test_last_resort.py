"""In the paper's world, robots that know the room only by their rings stay inside it."""

import pytest

from foreflock.control.policies import tree_search
from foreflock_sim import Scenario, run

POSTS = {"width": 160, "height": 110, "obstacles": [[40, 30, 6], [120, 80, 6], [110, 30, 4]]}
ESCAPES = {
    "in a crowd": {"agents": 30, "seed": 1, "steps": 205},
    "past posts": {"room": POSTS, "seed": 2, "steps": 190},
}
"""Each ends a few steps after a robot would have left."""


def share_outside(escape):
    return run(Scenario.parse({"preset": "room", "perception": "ring"} | ESCAPES[escape]))["outside"]


@pytest.mark.parametrize("escape", ESCAPES)
def test_robots_stay_inside_when_others_hide_the_walls(escape):
    assert share_outside(escape) == 0


def test_without_the_last_resort_one_gets_out(monkeypatch):
    monkeypatch.setattr(tree_search, "checked_move", lambda move, *_: move)
    assert share_outside("past posts") > 0
