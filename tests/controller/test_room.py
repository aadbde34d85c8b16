import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foreflock import InputError, Params
from foreflock.model.fence import allowed_moves, turning
from foreflock.model.moves import LEFT, RIGHT
from foreflock.search.predictors import Key
from foreflock.search.tree import Search
from foreflock_sim import Scenario, run
from foreflock_sim.scenario.room import Room
from tests import plain
from tests.support import DATA, states
from tests.swarms import scattered

MOVES = Params(v0=4, dv=2, dtheta_deg=20, tau=3)
ROOM = Room(width=160, height=110)
FURNISHED = {"width": 160, "height": 110, "obstacles": [[50, 55, 8], [115, 70, 4]]}


def circle_fits(pose):
    """By flying both circles, and fitting the true circle to the places."""
    for move in (LEFT, RIGHT):
        places = [pose]
        for _ in range(17):
            places.append(plain.moved(places[-1], move, MOVES))
        centre = np.mean(places, axis=0)[:2]
        reach = math.dist(centre, pose[:2]) + 1
        if (centre >= reach).all() and (centre + reach <= (160, 110)).all():
            return True
    return False


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_the_search_counts_only_futures_from_which_a_circle_fits(seed):
    state = scattered(seed, 6, 25) + np.array([5, 8, 0, 0])
    expected = [
        len({(plain.coverage(pose, others, MOVES) > 0.5).tobytes() for pose, others in branch})
        for branch in plain.futures(state, 0, MOVES, circle_fits)
    ]
    assert Search(MOVES).decide(state, 0, Key(), room=ROOM.as_array()).scores.tolist() == expected


def test_a_robot_that_takes_any_allowed_move_never_touches_a_wall_or_an_obstacle():
    random, room, pose, visited = np.random.default_rng(0), Room.parse(FURNISHED).as_array(), (90, 30, 0), []
    for _ in range(20_000):
        allowed = allowed_moves(room, np.array(pose), turning(MOVES))
        after = plain.moved(pose, random.choice([move for move in range(5) if allowed >> move & 1]), MOVES)
        visited += np.linspace(pose[:2], after[:2], 5).tolist()
        pose = after
    places = np.array(visited)
    assert places.min() >= 1 - 1e-6
    assert (places.max(axis=0) <= (159 + 1e-6, 109 + 1e-6)).all()
    assert np.ptp(places, axis=0) == pytest.approx([158, 108], abs=1)
    for x, y, radius in room[1:]:
        assert radius + 1 <= np.hypot(*(places - (x, y)).T).min() < radius + 3


@pytest.mark.parametrize(
    ("brain", "order"),
    [
        ({}, 0.95),
        ({"perception": "ring"}, 0.9),
        ({"policy": "onnx"}, 0.9),
        ({"policy": "onnx", "perception": "ring"}, 0.85),
    ],
    ids=["search", "search from the ring", "network", "network from the ring"],
)
def test_the_room_preset_flocks_and_stays_inside(brain, order):
    result = run(Scenario(preset="room", steps=400, **brain))
    assert (result["agents"], result["outside"]) == (10, 0)
    assert result["order"] >= order


@pytest.mark.parametrize("brain", [{}, {"perception": "ring"}, {"policy": "onnx"}], ids=["search", "ring", "network"])
def test_obstacles_are_avoided(brain):
    places = states(Scenario(preset="room", room=FURNISHED, steps=400, **brain))[..., :2]
    assert all(np.hypot(*(places - (x, y)).T).min() > radius + 1 for x, y, radius in FURNISHED["obstacles"])


@pytest.mark.parametrize("policy", ["fsm", "onnx"])
def test_robots_that_start_outside_come_back(policy):
    Path("start.csv").write_text("-40,50,3.14\n200,150,0.7\n80,-5,-1.57\n2,2,3.9\n")
    frames = []
    run(Scenario(preset="room", policy=policy, init="start.csv", steps=100), on_frame=frames.append)
    outside = [frame.measures[-1] for frame in frames]
    assert outside[0] == 0.75
    assert max(outside[70:]) == 0


def test_robots_that_are_pushed_out_come_back():
    shove = {"kind": "motion_noise", "heading_deg": 90, "travel_share": 1, "steps": 150}
    frames = []
    run(Scenario(preset="room", steps=250, faults=[shove]), on_frame=frames.append)
    assert max(frame.measures[-1] for frame in frames) > 0
    assert max(frame.measures[-1] for frame in frames[200:]) == 0


def test_a_room_too_small_is_refused_with_a_size_that_does():
    with pytest.raises(InputError, match=r"needs 26 × 26 radii \(1.3 m each way\)"):
        Scenario.parse({"preset": "room", "room": {"width": 100, "height": 25}})
    assert run(Scenario(preset="room", agents=1, steps=50, room={"width": 28, "height": 26}))["outside"] == 0


def test_a_model_for_other_moves_is_refused_in_the_room(cli):
    refusal = cli.refuses("run --headless --preset room --model default")
    assert "v0=10" in refusal
    assert "--model room fits" in refusal


def test_a_scenario_can_be_given_in_metres_and_seconds():
    scenario, preset = Scenario.load(DATA / "v1" / "room.toml"), Scenario(preset="room")
    assert not scenario.mismatch(preset)
    assert scenario.room == Room(width=160, height=110, obstacles=[[50, 55, 8]])
    with pytest.raises(InputError, match="speed_m_s and v0 set the same thing"):
        Scenario.parse({"speed_m_s": 1, "v0": 2})
    with pytest.raises(InputError, match="nearest valid one is 'speed_m_s'"):
        Scenario.parse({"speed_ms": 1})
