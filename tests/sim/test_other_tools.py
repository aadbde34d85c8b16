"""Recordings as Foxglove, Lichtblick and ROS 2 read them."""

import json
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader

from foreflock_sim import Recording, Scenario, run
from tests.support import DATA

SIMPLE = {"boolean": bool, "string": str, "number": (int, float), "integer": int}


def check(schema, value):
    """By the rules of Lichtblick's parser: one type each, no `oneOf`, no array of arrays and none of base64."""
    assert "oneOf" not in schema
    if schema["type"] == "object":
        assert value.keys() <= schema["properties"].keys()
        for name, field in schema["properties"].items():
            check(field, value.get(name, {"object": {}, "array": []}.get(field["type"], ...)))
    elif schema["type"] == "array":
        assert schema["items"]["type"] != "array"
        assert "contentEncoding" not in schema["items"]
        for item in value or [{} if schema["items"]["type"] == "object" else ...]:
            check(schema["items"], item)
    else:
        kinds = SIMPLE[schema["type"]]
        assert value is ... or isinstance(value, kinds) or (value is None and schema["nullable"])


@pytest.mark.parametrize("scenario", [Scenario(agents=1, steps=2), Scenario(profile="rover", policy="onnx", steps=4)])
def test_every_topic_has_a_schema_that_lichtblick_takes_and_that_fits_its_messages(scenario):
    run(scenario, record="run.mcap")
    with Path("run.mcap").open("rb") as file:
        messages = list(make_reader(file).iter_messages())
    assert {channel.topic for _, channel, _ in messages} == {"/events", "/observations", "/commands", "/truth"}
    for schema, _, message in messages:
        check(json.loads(schema.data), json.loads(message.data))


def test_an_export_is_a_bag_in_which_the_scans_fall_on_the_walls(cli):
    room = {"width_m": 3, "height_m": 2, "obstacles_m": [(1, 1, 0.2)]}
    run(Scenario(profile="rover", policy="onnx", agents=2, steps=2, room=room), record="run.mcap")
    assert cli.json("export run.mcap bag.mcap")["rows"] == 6
    with Path("bag.mcap").open("rb") as file:
        decoded = make_reader(file, decoder_factories=[DecoderFactory()]).iter_decoded_messages()
        latest = {channel.topic: message for _, channel, _, message in decoded}
    assert latest.keys() == {"/tf", "/poses", "/robots", "/room", "/robot_0/scan", "/robot_1/scan"}
    x, y, heading, _ = list(Recording("run.mcap"))[-1].state[1]
    pose, scan, link = latest["/poses"].poses[1], latest["/robot_1/scan"], latest["/tf"].transforms[1]
    assert (pose.position.x, pose.position.y) == (link.transform.translation.x, link.transform.translation.y) == (x, y)
    assert (link.header.frame_id, link.child_frame_id) == ("floor", scan.header.frame_id)
    assert 2 * np.arctan2(link.transform.rotation.z, link.transform.rotation.w) == pytest.approx(heading)
    ranges_m = np.array(scan.ranges)
    bearings = heading + scan.angle_min + scan.angle_increment * np.flatnonzero(ranges_m < np.inf)
    hits = complex(x, y) + ranges_m[ranges_m < np.inf] * np.exp(1j * bearings)
    assert (np.abs([hits.real, hits.real - 3, hits.imag, hits.imag - 2]).min(axis=0) < 0.02).mean() > 0.7
    walls, post = latest["/room"].markers
    assert {(point.x, point.y) for point in walls.points} == {(0, 0), (3, 0), (3, 2), (0, 2)}
    assert (post.pose.position.x, post.scale.x) == (1, 0.4)
    assert "is the recording itself" in cli.refuses("export run.mcap run.mcap --overwrite")


def test_a_version_1_recording_becomes_a_bag_in_metres(cli):
    cli("export", DATA / "v1" / "run.mcap", "bag.mcap")
    recording = Recording(DATA / "v1" / "run.mcap")
    with AnyReader([Path("bag.mcap")]) as bag:
        arrays = [bag.deserialize(data, each.msgtype) for each, _, data in bag.messages() if each.topic == "/poses"]
    expected = np.array([frame.state[:, 0] for frame in recording]) * recording.scenario.radius_m
    assert np.array_equal([[pose.position.x for pose in array.poses] for array in arrays], expected)
