import os
import signal
import socket
from pathlib import Path

import numpy as np
import pytest

from foreflock.runtime.processes import start_child
from foreflock_sim import Recording, Scenario
from tests.support import await_step, free_port, gone, states, until

ENDLESS = "run --headless --agents 4 --steps 100000000 --json"


def recorded_states(path):
    return np.array([frame.state for frame in Recording(path)])


@pytest.mark.crowd
def test_fifty_processes_fly_the_in_process_trajectory_bit_for_bit(cli):
    run = cli.start("run --headless --steps 150 --seed 3 --record run.mcap --json")
    run.address()
    until(lambda: len(run.controllers()) == 50, "a process for each robot")
    result = run.json()
    assert (result["agents"], result["steps"], result["missed_deadlines"], result["mean_depth"]) == (50, 150, 0, 4)
    assert result["order"] > 0.97
    assert np.array_equal(recorded_states("run.mcap"), states(Scenario(steps=150, seed=3)))


@pytest.mark.parametrize("threads", [2, 3, 64])
def test_threads_do_not_change_the_trajectory(threads):
    assert np.array_equal(states(Scenario(steps=40), threads=threads), states(Scenario(steps=40)))


def test_spawned_controllers_fly_the_same_trajectory(cli):
    cli("run --headless --agents 3 --steps 20 --record run.mcap", env={"FOREFLOCK_START_METHOD": "spawn"})
    assert np.array_equal(recorded_states("run.mcap"), states(Scenario(agents=3, steps=20)))


def test_groups_of_robots_can_have_brains_of_their_own(cli):
    Path("mixed.toml").write_text("agents = 4\nsteps = 10\ntau = 3\n[[robots]]\nids = [2]\ntau = 5\n")
    assert cli.json("run mixed.toml --headless --record run.mcap")["mean_depth"] == 3.5
    assert np.array_equal(recorded_states("run.mcap"), states(Scenario.load("mixed.toml")))


def test_a_time_budget_lowers_the_reported_depth_and_still_replays(cli):
    assert (
        1
        <= cli.json("run --headless --agents 6 --steps 10 --tau 8 --budget-ms 0.2 --record run.mcap")["mean_depth"]
        < 8
    )
    assert cli.json("replay run.mcap")["decisions"] == 60


def test_ctrl_c_ends_the_run_with_its_summary_and_a_whole_recording(cli):
    run = cli.start(f"{ENDLESS} --record run.mcap")
    await_step(run.address(), 5)
    children = run.descendants()
    run.interrupt()
    result, recording = run.json(), Recording("run.mcap")
    assert len(list(recording)) == result["steps"] + 1 > 5
    assert recording.complete
    assert result["missed_deadlines"] == 0
    assert until(lambda: all(map(gone, children)))


def test_a_killed_controller_is_named_does_not_stall_the_others_and_rejoins(cli):
    run = cli.start(f"{ENDLESS} --timeout-s 1000")
    address = run.address()
    await_step(address, 5)
    run.controllers()[2].kill()
    run.expect("controller 2 .* was killed")
    run.expect("robot 2 has rejoined")
    await_step(address, 20)
    run.interrupt()
    assert run.json()["steps"] > 25
    assert "robot 2 lost its controller" in run.stderr


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_children_end_with_their_parent_even_after_sigkill(cli, method):
    run = cli.start(f"{ENDLESS} --listen {free_port()}", env={"FOREFLOCK_START_METHOD": method})
    address = run.address()
    await_step(address, 2)
    children = run.descendants()
    run.controllers()[-1].suspend()
    os.kill(run.process.pid, signal.SIGKILL)
    assert until(lambda: all(map(gone, children)), "the children to end")
    assert cli.json(f"run --headless --agents 1 --steps 2 --listen {address}")["steps"] == 2


def test_a_child_that_is_told_to_end_inside_a_destructor_ends_quietly(capfd):
    destructor = "type('', (), {'__del__': lambda _: __import__('signal').raise_signal(15)})(); print('went on')"
    child = start_child("child", exec, destructor, {})
    child.join()
    assert (child.exitcode, *capfd.readouterr()) == (-signal.SIGTERM, "", "")


def test_two_runs_at_once_get_free_ports_on_loopback(cli):
    runs = [cli.start(ENDLESS.replace("--agents 4", "--agents 1")) for _ in range(2)]
    addresses = [run.address() for run in runs]
    assert addresses[0] != addresses[1]
    assert all(await_step(address, 1) for address in addresses)
    listeners = [each for each in runs[0].descendants()[0].parent().net_connections() if each.status == "LISTEN"]
    assert [each.laddr.ip for each in listeners] == ["127.0.0.1"] * 2
    assert "several arenas are running" in cli.refuses("stop")


def test_a_waiting_controller_takes_a_robot_only_where_one_is_left_for_it(cli):
    stray = cli.start("controller --tau 1")
    stray.expect("waiting: no arena")
    assert cli.json("run --headless --agents 4 --steps 20")["mean_depth"] == 4
    Path("open.toml").write_text('agents = 2\nsteps = 5\n[[robots]]\nids = [1]\nlink = "external"\n')
    assert cli.json("run open.toml --headless")["mean_depth"] == 2.5
    stray.finish()


def test_a_run_whose_controllers_cannot_be_restarted_fails_with_a_whole_recording(cli):
    run = cli.start(f"{ENDLESS} --record run.mcap")
    await_step(run.address(), 5)
    run.controllers()[0].parent().kill()
    assert "the controllers' process ended" in run.finish(1).stderr
    assert len(list(recording := Recording("run.mcap"))) >= 5
    assert recording.complete


def test_a_busy_port_is_refused_by_name(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"{port}: Address already in use" in cli.refuses(f"run --headless --listen {port}")


def test_a_headless_run_never_imports_pygame_and_shows_progress(cli):
    run = cli.start(ENDLESS, env={"PYTHONPROFILEIMPORTTIME": "1"})
    run.expect(r"step: \d+ of 100000000 order")
    run.interrupt()
    assert "numba" in run.finish().stderr
    assert "pygame" not in run.stderr


def test_with_no_display_the_run_says_so_and_goes_on_headless(cli):
    run = cli.start("run --agents 2 --in-process --json")
    assert run.json()["steps"] == 1000
    assert "there is no display; going on headless" in run.stderr
    assert "error" not in run.stderr
