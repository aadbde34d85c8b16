"""The networks for wheels: what they are shown, which one is picked, and their files."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import onnx
import pytest

from foreflock import Autopilot, InputError, RobotProfile
from foreflock.network import wheeled_layout as channel
from foreflock.network.shipped import shipped_models
from foreflock.network.wheeled_file import load_wheeled_network, network_for
from foreflock_sim import Scenario
from tests.controller.scenes import arc, odometry_of, scan_of
from tests.floors import RINGS, ROVER, UNSEEN_SEED, Case
from tests.support import DATA, ROOT, states
from tests.test_docs import blocks


def input_after(robots, path, profile=ROVER, room_m=1.5):
    pilot = Autopilot(profile, "onnx")
    for time_s in np.arange(-1.6, 0.05, 0.1):
        pilot.update(time_s, scan_of(profile, time_s, path, robots, room_m), odometry_of(path, time_s))
    layout, values = network_for(profile).layout, pilot.planner.input.values[0]
    return values[: layout.first_wall].reshape(channel.CHANNELS, -1), values[layout.first_wall : -2], values[-2:]


def test_the_input_shows_a_neighbours_place_and_true_velocity_the_walls_and_own_motion():
    layout, moves = network_for(ROVER).layout, network_for(ROVER).moves
    channels, walls, own = input_after([lambda times_s: 0.4j + (0.15 + 0.06j) * times_s], arc(0.2, 0.3))
    near, far = 1 - 0.4 / layout.near_m, (1 - 0.4 / layout.far_m) / 2
    assert channels[channel.NEAR].argsort()[-2:].tolist() in ([3, 4], [4, 3])
    expected = [near, near * 0.5, near * 0.2, near * (1 - math.hypot(0.5, 0.2)), far, far * 0.5, far * 0.2]
    assert channels.sum(axis=1) == pytest.approx(expected, abs=0.03)
    assert walls == pytest.approx(1 - 1.5 / layout.wall_m, abs=0.02)
    assert own == pytest.approx([0.2 / moves.cruise_m_s, 0.3 * moves.step_s / moves.turn_rad], abs=1e-3)


def test_a_wall_all_round_is_a_wall_even_if_its_ends_are_close_together():
    _, walls, _ = input_after([lambda times_s: 0.85 + 0j * times_s], arc(0.01), room_m=1.0)
    assert walls.min() > 0.45


def test_a_mirror_image_gives_the_mirrored_input():
    def seen(side):
        robots = [lambda times_s: 0.3 + side * (0.4j + 0.1j * times_s)]
        parts = input_after(robots, arc(0.2, side * 0.3), ROVER.replace(sweep="instant"))
        return np.concatenate([part.ravel() for part in parts])

    order, signs = network_for(ROVER).layout.mirror()
    assert seen(1)[order] * signs == pytest.approx(seen(-1), abs=1e-3)
    assert seen(1) != pytest.approx(seen(-1), abs=0.1)


@pytest.mark.parametrize("name", ["rover", "turtlebot3", "puck"])
def test_each_shipped_profile_has_a_network_even_with_measured_figures(name):
    profile = RobotProfile.load(name)
    measured = profile.replace(
        latency_s=1.2 * profile.latency_s, accel_m_s2=0.9 * profile.accel_m_s2, sweep="clockwise"
    )
    assert network_for(profile).name == network_for(measured).name == name


def test_any_other_profile_is_refused_with_the_command_that_makes_a_network():
    Path("my robot.toml").write_text('base = "rover"\nlatency_s = 0.2')
    with pytest.raises(
        InputError, match=r"latency_s from .*, not 0\.2.*`foreflock train my-network --profile 'my robot\.toml'`"
    ):
        Autopilot(RobotProfile.load("my robot.toml"), policy="onnx")
    with pytest.raises(InputError, match=r"the model puck is made for radius_m = 0\.055, not 0\.04"):
        Autopilot(ROVER, "onnx", model="puck")
    with pytest.raises(InputError, match="give policy='onnx'"):
        Autopilot(ROVER, model="rover")
    with pytest.raises(InputError, match="the search needs a lidar"):
        Autopilot(RINGS[24])


def test_a_users_own_model_is_not_hidden_by_a_shipped_one_for_wheels():
    Path("rover").mkdir()
    Path("rover/model.onnx").write_bytes(shipped_models()["paper"].read_bytes())
    assert np.array_equal(*(states(Scenario(model=model, steps=5)) for model in ("rover", "paper")))
    assert Autopilot(ROVER, "onnx").moves.cruise_m_s == 0.3
    assert len(states(Scenario(profile="rover", policy="onnx", steps=2))) == 3


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("profile", "{", "its profile is not JSON"),
        ("input_layout", "{}", "sectors is missing"),
        ("move_sizes", '{"cruise_m_s":9,"speed_change_m_s":0,"step_s":1,"turn_rad":1}', "do not go with its profile"),
        ("foreflock_format", "3", "reads 1 and 2"),
    ],
)
def test_damaged_metadata_is_named(key, value, said):
    model = onnx.load(shipped_models(on_wheels=True)["rover"])
    onnx.helper.set_model_props(model, {each.key: each.value for each in model.metadata_props} | {key: value})
    onnx.save(model, "bad.onnx")
    with pytest.raises(InputError, match=said):
        Autopilot(ROVER, "onnx", model="bad.onnx")


def test_a_version_2_model_opens_and_drives():
    network = load_wheeled_network(str(DATA / "v2" / "model.onnx"))
    assert (network.profile, network.layout.width) == (ROVER, 138)
    assert Autopilot(ROVER, "onnx", model=network.name).update(0, np.full(450, 2.0))[0] > 0


def test_the_file_stands_alone_as_the_manual_shows():
    Path("rover.onnx").write_bytes(shipped_models(on_wheels=True)["rover"].read_bytes())
    script = blocks(ROOT / "docs/network.md", "python")[1] + "import sys; assert 'foreflock' not in sys.modules"
    quiet = {"ORT_DISABLE_TELEMETRY": "1"}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=quiet)
    assert (done.stdout, done.stderr) == ("right\n", "")


def test_a_network_autopilot_loads_neither_numba_nor_pygame():
    script = (
        "import sys; from foreflock.control.policies.wheeled import *\n"
        "Wheeled(Brain(profile='rover', policy='onnx'))\n"
        "Autopilot(RobotProfile.load('rover'), 'onnx').update(0, [2.0] * 450)\n"
        "assert not {'numba', 'pygame', 'onnx'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("profile", [ROVER, RINGS[24]], ids=["lidar", "ring"])
def test_the_network_flocks_on_mujoco_and_touches_nothing(profile):
    result = Case(profile, 8, (5.0, 3.6)).on_mujoco(90, UNSEEN_SEED, policy="onnx")
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)
    assert min(result["order"], result["largest_group"]) > 0.75
    assert result["pace"] > 0.5


@pytest.mark.crowd
def test_processes_fly_as_in_process_does_and_the_recording_replays(cli):
    scenario = Scenario(profile="rover", policy="onnx", agents=4, seconds=3)
    assert np.array_equal(states(scenario), states(scenario, in_process=False, record="run.mcap"))
    replayed = cli.json("replay run.mcap")
    assert replayed["decisions"] > 100
    assert replayed["identical"]
