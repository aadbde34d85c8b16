"""The exported autopilot, under sanitizers, beside the Python one on the same recorded scans."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest

from foreflock import Autopilot, GuardAction
from foreflock_models.deploy.autopilot import deploy_autopilot
from tests.firmware.c_autopilot import CAutopilot, in_integers, library_of
from tests.firmware.tools import host_program
from tests.floors import RINGS, ROVER, TURTLEBOT, UNSEEN_SEED, Case, readings_of

PROFILES = {"rover": ROVER, "turtlebot3": TURTLEBOT, "ring": RINGS[24]}
WRAPS_AT_S = 2**32 / 1e6


@pytest.fixture(scope="module")
def in_c(tmp_path_factory):
    """For each reading: the speeds, the guard's action, the move, and the network's latest input."""
    programs = {}

    def replay(profile, readings, halted=()):
        if profile not in programs:
            deploy_autopilot(profile, None, "c", folder := tmp_path_factory.mktemp("c"))
            programs[profile] = host_program(folder, "replay_scans.c", *(path.name for path in folder.glob("ff_*.c")))
        records = [
            struct.pack("<I3iI", time_us, *pose, index in halted) + ranges_mm.tobytes()
            for index, (time_us, ranges_mm, pose) in enumerate(in_integers(*reading) for reading in readings)
        ]
        return np.frombuffer(programs[profile](b"".join(records)), np.float32).reshape(len(readings), -1)

    return replay


def recorded(profile, floor_radii, scans, faults=()):
    """In whole millimetres, as the C takes them. The C's clock wraps in the middle."""
    case = Case(profile, 6, tuple(profile.radius_m * side for side in floor_radii))
    scenario = case.scenario(scans * profile.scan_s, 3, faults=list(faults))
    for readings in readings_of(scenario, [Autopilot(profile, "onnx") for _ in range(case.agents)]):
        shift_s = WRAPS_AT_S - readings[len(readings) // 2][0]
        yield [(time_s + shift_s, ranges_m.round(3), odometry) for time_s, ranges_m, odometry in readings]


def in_python(profile, readings, moves, halted=()):
    """The same, when made to take the C's moves, so that a near tie does not part the two. Also its own choices."""
    pilot, rows, choices = Autopilot(profile, "onnx"), [], []
    decide = pilot.planner.decide

    def decide_as_the_c_did():
        choices.append(decide() == moves[len(rows)])
        return int(moves[len(rows)])

    pilot.planner.decide = decide_as_the_c_did
    for reading in readings:
        speeds = pilot.update(*reading, halted=len(rows) in halted)
        rows.append([*speeds, pilot.guard_action, pilot.move, *pilot.planner.input.values[0]])
    return np.array(rows), choices


def compare(in_c, profile, runs, halted=()):
    """Returns the guard's actions. A range that falls on a threshold can go either way in float32."""
    ours, theirs, choices = [], [], []
    for readings in runs:
        theirs.append(in_c(profile, readings, halted))
        rows, its_choices = in_python(profile, readings, theirs[-1][:, 3], halted)
        ours.append(rows)
        choices += its_choices
    ours, theirs = np.concatenate(ours), np.concatenate(theirs)
    assert (np.abs(ours[:, :3] - theirs[:, :3]).max(axis=1) < 1e-3).mean() > 0.995
    assert (np.abs(ours[:, 4:] - theirs[:, 4:].clip(-4, 4)).max(axis=1) < 1e-2).mean() > 0.97
    assert np.mean(choices) > 0.95
    return {GuardAction(action) for action in theirs[:, 2]}


@pytest.mark.parametrize("name", PROFILES)
def test_the_c_sees_decides_and_brakes_as_the_python_does(in_c, name):
    runs = [*recorded(PROFILES[name], (60, 45), 100), *recorded(PROFILES[name], (16, 13), 100)]
    assert compare(in_c, PROFILES[name], runs) == {GuardAction.PASSED, GuardAction.SLOWED, GuardAction.ESCAPING}


def test_the_c_reckons_without_encoders_as_the_python_does(in_c):
    runs = [[(time_s, ranges_m, None) for time_s, ranges_m, _ in run] for run in recorded(ROVER, (60, 45), 60)]
    assert GuardAction.SLOWED in compare(in_c, ROVER, runs)


def test_the_c_stops_for_the_same_faults_as_the_python(in_c):
    faults = [
        {"kind": "dead_sectors", "sensors": [0, 1, 2, 38, 39], "start_s": 1, "seconds": 1},
        {"kind": "dead_sectors", "sensors": [1], "start_s": 2.5, "seconds": 1},
        {"kind": "dead_sectors", "sensors": list(range(40)), "start_s": 4, "seconds": 0.5},
        {"kind": "stuck", "start_s": 6, "seconds": 1},
    ]
    runs = [run[:80] + run[86:] for run in recorded(ROVER, (60, 45), 110, faults)]
    actions = compare(in_c, ROVER, runs, halted=range(90, 95))
    assert actions >= {GuardAction.BLIND_AHEAD, GuardAction.NO_RETURNS, GuardAction.STALE_SCAN, GuardAction.HALTED}


def test_no_input_gives_a_speed_beyond_the_profile(in_c):
    random = np.random.default_rng(0)
    times_s = np.cumsum(random.choice([0, 1e-6, 0.1, 0.1, 0.1, 0.3, -5, 1000], 400))
    scans = random.choice([0, 0.001, 0.05, 0.3, 1, 65], (400, 15), p=[0.1, 0.02, 0.03, 0.1, 0.55, 0.2]).repeat(
        30, axis=1
    )
    poses = random.choice([0, 0.01, 2147, -2147], (400, 3))
    speeds = in_c(ROVER, list(zip(times_s, scans, poses, strict=True)))[:, :2]
    assert speeds[:, 0].min() == 0 < speeds[:, 0].max()
    assert (speeds[:, 0] + np.abs(speeds[:, 1]) * ROVER.half_base_m).max() <= ROVER.max_speed_m_s + 1e-5


def test_the_c_flocks_on_mujoco_and_touches_nothing():
    library = library_of(ROVER, "c")
    case = Case(ROVER, 8, (5.0, 3.6), posts=((1.2, 1.0, 0.15),))
    result = case.on_mujoco(90, UNSEEN_SEED, make_pilot=lambda _: CAutopilot(library))
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)
    assert min(result["order"], result["largest_group"]) > 0.8
    assert result["pace"] > 0.5


def test_the_export_needs_no_heap_and_its_example_runs(cli):
    assert cli.json("deploy --profile puck --out out")["agreement"] > 0.95
    subprocess.run("cc -std=c99 -pedantic -Werror -c *.c && cc *.o -lm", shell=True, cwd="out", check=True)
    undefined = subprocess.run("nm -u ff_*.o", shell=True, cwd="out", capture_output=True, text=True).stdout
    assert "sqrtf" in undefined
    assert "alloc" not in undefined
    lines = subprocess.run([Path("out/a.out")], capture_output=True, text=True).stdout.splitlines()
    assert lines[0] != lines[-1] == "left 0 um/s, right 0 um/s"


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--profile rover --target microbit", "use --target stm32f405"),
        ("--target stm32f405", "add a profile"),
        ("--profile ring.toml --target arduino", "has a ring of rangers; use --target c"),
        ("--profile wide.toml", "`foreflock train my-network --profile wide.toml`"),
        ("--profile turned.toml --target stm32f405", "needs the lidar upright"),
        ("room --profile rover", "is a network for the paper's world"),
        ("rover", "is a network for wheels"),
    ],
)
def test_an_export_that_cannot_work_is_refused(cli, flags, said):
    Path("wide.toml").write_text('base = "rover"\nradius_m = 0.05')
    Path("turned.toml").write_text('base = "rover"\nmount_deg = 180')
    Path("ring.toml").write_text("base = 'rover'\nbeams = 24\nbeam_deg = 15\nmax_range_m = 4")
    assert said in cli.refuses(f"deploy {flags} --out out")
    assert not Path("out").exists()
