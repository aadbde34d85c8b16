"""Autopilots in the wheeled world, by every way of running them."""

import csv
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from foreflock import InputError
from foreflock.control.guard import GuardAction
from foreflock.model.moves import STOP
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.analysis.report import write_report
from foreflock_sim.faults import KINDS
from foreflock_sim.faults.base import WHEELS
from foreflock_sim.launch.run import Launch, Run
from foreflock_sim.recording.replay import Replay
from tests.support import states

FEW = Scenario.parse({"profile": "rover", "agents": 3, "floor_m": (3, 2), "seconds": 3})
FLAGS = "--profile rover --floor-m 3 2"


def recorded_states(path):
    return np.array([frame.state for frame in Recording(path)])


def test_sockets_and_serial_links_give_the_in_process_trajectory_bit_for_bit():
    expected = states(FEW)
    assert expected[-1, :, 3].any()
    assert np.array_equal(states(FEW.replace(robots=[{"ids": [1], "link": "serial"}]), in_process=False), expected)
    assert np.array_equal(states(FEW, threads=2), expected)


def test_an_arena_and_its_controllers_can_be_started_one_by_one_and_only_the_right_ones_join(cli):
    arena = cli.start(f"arena {FLAGS} --agents 3 --seconds 3 --headless --record run.mcap --json")
    arena.address()
    assert "give the controller its --profile" in cli.refuses("controller --policy onnx")
    cli(f"controller {FLAGS} --count 3")
    assert {"seconds": 3, "missed_deadlines": 0, "contacts": 0}.items() <= arena.json().items()
    assert np.array_equal(recorded_states("run.mcap"), states(FEW))


def test_robots_drive_by_simulated_lidars_through_the_real_drivers():
    lidars = [{"ids": [0], "sensor": "ld06"}, {"ids": [1], "sensor": "rplidar"}]
    frames = []
    result = run(FEW.replace(agents=2, robots=lidars), in_process=False, on_frame=frames.append)
    assert (result["missed_deadlines"], result["contacts"], result["wall_contacts"]) == (0, 0, 0)
    assert (np.mean([frame.state[:, 3] for frame in frames], axis=0) > 0.1).all()


HARMLESS = [
    {"kind": "delay", "ms": 2},
    {"kind": "jitter", "ms": 2},
    {"kind": "loss", "share": 0.1},
    {"kind": "duplicates", "share": 0.5},
    {"kind": "corruption", "share": 0.0001},
    {"kind": "low_baud", "baud": 1_000_000},
]
CUTTING_OFF = [{"kind": kind} for kind in ("sensor_off", "unplug", "reboot", "freeze", "kill")]
STOPPING = [{"kind": "stuck"}, {"kind": "dead_sectors", "sensors": [38, 39, 0, 1]}, {"kind": "stall"}]
DISTURBING = [
    {"kind": "motion_noise", "heading_deg": 2, "travel_share": 0.1},
    {"kind": "slip", "share": 0.3},
    {"kind": "intruder", "speed_m_s": 0.5},
    {"kind": "emergency_stop"},
]


def test_every_fault_that_wheels_accept_is_tried_here():
    tried = {fault["kind"] for fault in HARMLESS + CUTTING_OFF + STOPPING + DISTURBING}
    assert tried == {kind.model_fields["kind"].default for kind in KINDS if WHEELS in kind.worlds}


def test_in_lockstep_a_bad_link_changes_no_trajectory():
    short = FEW.replace(seconds=1)
    assert np.array_equal(states(short.replace(link="serial", faults=HARMLESS), in_process=False), states(short))


def test_a_robot_that_is_cut_off_stops_and_drives_on_afterwards():
    faults = [fault | {"robots": [robot], "start_s": 1, "seconds": 1} for robot, fault in enumerate(CUTTING_OFF)]
    scenario = FEW.replace(agents=len(faults), floor_m=(6, 4), link="serial", faults=faults, timeout_s=1, seconds=600)
    stopped, recovered = set(), set()
    session = Run(scenario, Launch())

    def watch(frame):
        moving = frame.state[:, 3] > 0
        stopped.update(np.flatnonzero(~moving) if frame.step == 39 else ())
        recovered.update(np.flatnonzero(moving) if frame.step > 40 else ())
        session.controls.quitting = len(recovered) == len(faults)

    try:
        session.listeners.append(watch)
        result = session.fly()
    finally:
        session.close()
    assert stopped == recovered == set(range(len(faults)))
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)


@pytest.mark.parametrize("fault", STOPPING, ids=lambda fault: fault["kind"])
def test_a_robot_that_cannot_see_or_drive_stands_still_until_it_can(fault):
    speeds = states(FEW.replace(seconds=6, faults=[fault | {"robots": [0], "start_s": 1, "seconds": 2}]))[:, 0, 3]
    assert speeds[:20].any()
    assert speeds[45:60].max() < 1e-9
    assert speeds[60:].max() > 0.1


@pytest.mark.parametrize("fault", DISTURBING, ids=lambda fault: fault["kind"])
def test_a_disturbance_changes_the_run_but_brings_no_contact(fault):
    frames, calm = [], FEW.replace(seconds=8)
    result = run(calm.replace(faults=[fault | {"start_s": 1, "seconds": 6}]), on_frame=frames.append)
    assert not np.array_equal(frames[-1].state, states(calm)[-1])
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)


def test_the_flock_stands_through_an_emergency_stop_and_forms_again_after_it():
    frames, stop = [], {"kind": "emergency_stop", "start_s": 30, "seconds": 10}
    scenario = Scenario.parse({"profile": "rover", "agents": 6, "floor_m": (5, 4), "seconds": 90, "faults": [stop]})
    result = run(scenario, on_frame=frames.append)
    halted, after = frames[612:800], frames[1000:]
    assert not any(frame.state[:, 3].any() for frame in halted)
    assert {guard[2] for frame in halted for guard in frame.orders.guards.values()} == {GuardAction.HALTED}
    order, group = np.mean([frame.measures[:2] for frame in after], axis=0)
    assert order > 0.75
    assert group > 0.8
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)


def test_robots_keep_to_an_l_shaped_room_with_a_doorway_and_touch_nothing():
    walls = [[3, 3, 3, 2], [3, 2, 4, 2], [2, 0, 2, 1], [2, 2, 2, 3]]
    room = {"width_m": 4, "height_m": 3, "walls_m": walls}
    frames = []
    result = run(Scenario.parse({"profile": "rover", "agents": 4, "seconds": 40, "room": room}), on_frame=frames.append)
    x, y = np.array([frame.state[:, :2] for frame in frames]).T
    assert not ((x > 3) & (y > 2)).any()
    assert ((x.min(axis=1) < 2) & (x.max(axis=1) > 2)).any(), "nobody went through the doorway"
    assert (result["contacts"], result["wall_contacts"]) == (0, 0)


def test_a_recording_replays_exports_and_resumes_bit_for_bit(cli):
    scenario = FEW.replace(faults=[{"kind": "intruder"}, {"kind": "emergency_stop", "start_s": 1, "seconds": 0.5}])
    run(scenario.replace(seconds=2), record="run.mcap")
    cli("run --headless --resume run.mcap --seconds 3")
    assert np.array_equal(recorded_states("run.mcap"), states(scenario))
    assert list(Replay(Recording("run.mcap"))) == []
    assert "m/s" in next(iter(Replay(Recording("run.mcap"), {"profile": "puck"}))).replayed
    cli("export run.mcap run.npz")
    assert np.array_equal(np.load("run.npz")["x"], recorded_states("run.mcap")[..., 0].ravel())


def resume(path, seconds):
    recording = Recording(path)
    session = Run(recording.scenario.replace(seconds=seconds), Launch(in_process=True, resume=recording))
    try:
        return session.fly()
    finally:
        session.close()


def test_a_run_that_an_operator_stopped_in_mid_step_can_be_resumed():
    session = Run(FEW, Launch(in_process=True, record=Path("run.mcap")))
    observe = session.world.observe

    def observe_and_stop(robot, needs):
        session.controls.halted = session.world.step >= 20
        return observe(robot, needs)

    session.world.observe = observe_and_stop
    session.fly()
    session.close()
    assert any(
        not frame.halted and following.halted and (frame.moves == STOP).all()
        for frame, following in pairwise(Recording("run.mcap"))
    )
    assert resume("run.mcap", 4)["seconds"] == 4


def test_a_recording_that_this_world_does_not_bear_out_is_not_resumed(monkeypatch):
    run(FEW.replace(seconds=1), record="run.mcap")
    monkeypatch.setattr("foreflock_sim.world.physics._LONGEST_SUBSTEP_S", 0.004)
    with pytest.raises(InputError, match="do not lead to the recorded step"):
        resume("run.mcap", 2)


def test_a_report_agrees_with_the_run_and_names_its_faults():
    result = run(FEW.replace(faults=[{"kind": "stall", "robots": [0]}]), record="run.mcap")
    assert write_report(Recording("run.mcap"), Path("run.html")).items() <= result.items()
    assert all(words in Path("run.html").read_text() for words in ("kind = stall", "clearance (m)", "wall contacts"))


def test_a_sweep_varies_a_figure_of_the_profile(cli):
    cli(f"sweep {FLAGS} --agents 2 --seconds 2 --seeds 1 --workers 1 --vary profile.accel_m_s2=0.3,1")
    with Path("sweep/results.csv").open() as table:
        sluggish, brisk = csv.DictReader(table)
    assert float(sluggish["pace"]) < float(brisk["pace"])
    assert Image.open("sweep/plot.png").width > 500


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run --profile rover --tau 4", "set tau in the profile"),
        ("run --profile rover --model room --headless", "is a network for the paper's world"),
        ("controller --profile rover --measure distinct", "measure is for the paper's world"),
    ],
)
def test_a_flag_that_means_nothing_on_wheels_gets_one_message(cli, line, cause):
    (error,) = (each for each in cli.refuses(line).splitlines() if each.startswith("error"))
    assert cause in error
