"""What is stored or sent on wheels, and what users write for them."""

import json
from pathlib import Path

import numpy as np
import pytest

from foreflock import InputError, RobotProfile
from foreflock.protocol.codec import decode, encode
from foreflock.protocol.framing import Deframer, frame
from foreflock.protocol.messages import Command, Hello, Needs, Observation
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.recording.replay import Replay
from foreflock_sim.scenario.start import starting_state
from tests.support import DATA

MESSAGES = {
    "hello": Hello(3, Needs.RANGES | Needs.WHEELS),
    "observation": Observation(
        5,
        np.zeros(40, bool),
        time_s=12.5,
        ranges_m=np.array([0.25, 0, 8]),
        odometry_m=np.array([1.5, -2, 3]),
        ages_s=np.array([0.125, 0.0625, 0]),
    ),
    "command": Command(5, 3, 5, False, 0.25, -1.5, 0.15, guard=np.array([0.5, -1.5, 1])),
}


@pytest.mark.parametrize("name", MESSAGES)
def test_frames_with_the_sections_of_wheels_keep_their_bytes(name):
    stored = bytes.fromhex(json.loads((DATA / "v2" / "frames.json").read_text())[name])
    assert frame(encode(MESSAGES[name])) == stored
    (payload,) = Deframer(len(stored)).feed(stored)
    assert all(map(np.array_equal, decode(payload), MESSAGES[name]))


def test_a_version_1_profile_opens():
    profile = RobotProfile.load(DATA / "v1" / "profile.toml")
    assert (profile.radius_m, profile.beams, profile.half_base_m, profile.sweep) == (0.05, 240, 0.04, "clockwise")


def test_a_version_2_scenario_opens_and_runs():
    scenario = Scenario.load(DATA / "v2" / "scenario.toml")
    assert scenario.floor.walls == ((2, 2, 2, 1.5), (2, 1.5, 3, 1.5))
    assert [fault.start * scenario.body.step_s for fault in scenario.faults] == [0.5, 0.25]
    assert run(scenario)["seconds"] == 1


def test_a_version_2_recording_opens_whole_and_can_be_decided_again():
    recording = Recording(DATA / "v2" / "run.mcap")
    frames = list(recording)
    assert (recording.complete, len(frames)) == (True, 17)
    assert recording.scenario.profile == RobotProfile.load(DATA / "v1" / "profile.toml")
    assert frames[-1].solids.stalled.tolist() == [False, True]
    assert frames[-1].solids.intruders == pytest.approx(np.array([[0.01875, 1, 0.15]]))
    assert {len(ring.ranges) for each in frames for ring in each.rings.values()} == {240}
    replay = Replay(recording)
    list(replay)
    assert replay.compared == sum(len(each.orders.guards) for each in frames) > 10


def test_the_papers_world_is_still_stored_with_the_keys_of_version_1():
    stored = Scenario(preset="room").as_stored()
    assert stored["version"] == 1
    assert not {"profile", "floor_m", "seconds", "walls"} & {*stored, *stored["room"]}


@pytest.mark.parametrize(
    "text",
    ["1.5,0.5,1.5707963\n", "x_m,y_m,heading_deg\n1.5,0.5,90\n", "X (cm);Y (mm);Heading (°)\n150,0;500;90\n"],
    ids=["bare", "metres", "centimetres"],
)
def test_a_start_file_on_wheels_is_in_metres_unless_it_says_otherwise(text):
    Path("start.csv").write_text(text, encoding="utf-8")
    scenario, state = starting_state(Scenario.load(None, {"profile": "rover", "init": Path("start.csv")}))
    assert scenario.agents == 1
    assert state[0] == pytest.approx([1.5, 0.5, np.pi / 2, 0])


def test_flags_give_a_files_walls_their_profile_and_their_floor():
    Path("door.toml").write_text("steps = 5\n[room]\nwalls_m = [[2, 0, 2, 1]]")
    scenario = Scenario.load("door.toml", {"profile": "puck", "floor_m": (4, 3), "seconds": 2})
    assert (scenario.floor.width, scenario.floor.walls, scenario.step_count()) == (4, ((2, 0, 2, 1),), 40)
    with pytest.raises(InputError, match=r"^agents = 0"):
        Scenario.load("door.toml", {"profile": "puck", "agents": 0})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tau = 4", "set tau in the profile"),
        ("v0 = 10", "v0 is for the paper's world"),
        ("preset = 'room'", "preset is for the paper's world"),
        ("speed_m_s = 0.3", "speed_m_s is for the paper's world"),
        ("perception = 'truth'", "sees with its lidar"),
        ("link = 'mcu'\npolicy = 'fsm'", "cannot run the search"),
        ("steps = 5\nseconds = 5", "keep one"),
        ("start_side = 20", "write start_side_m"),
        ("[room]\nwidth = 160\nheight = 110", "write height_m"),
        ("[room]\nwidth_m = 4", "height is missing"),
        ("[room]\nwalls_m = [[1, 1, 1, 1]]", "two different ends"),
        ("[[robots]]\ncount = 1\nmeasure = 'distinct'", "measure is for the paper's world"),
        ("[[robots]]\ncount = 1\nprofile = 'puck'", "belongs above"),
        ("[[faults]]\nkind = 'flipped_bits'\nshare = 0.1", "is for the paper's world, not wheels"),
    ],
)
def test_a_key_that_means_nothing_on_wheels_is_refused_with_its_file_and_cause(text, cause):
    Path("bad.toml").write_text(f"profile = 'rover'\n{text}")
    with pytest.raises(InputError, match=rf"^bad\.toml: .*{cause}"):
        Scenario.load("bad.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seconds = 5", "add a profile"),
        ("floor_m = [4, 3]", "add a profile"),
        ("[room]\nwidth = 160\nheight = 110\nwalls = [[9, 9, 9, 50]]", "add a profile"),
        ("[[faults]]\nkind = 'stall'", "is for wheels"),
        ("profile = 7", "a shipped profile's name, a TOML file or a table"),
    ],
)
def test_a_key_of_wheels_is_refused_without_a_profile(text, cause):
    Path("bad.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        Scenario.load("bad.toml")
