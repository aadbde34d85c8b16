import numpy as np
import pytest

from foreflock import InputError, sense
from foreflock.model.moves import STOP
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.world.documents import frame_from
from tests.support import await_step, gone, operator, until


def fly(*faults, in_process=True, **settings):
    frames = []
    scenario = Scenario.parse(
        {"agents": 12, "steps": 20, "start_side": 25, "policy": "onnx", "faults": faults} | settings
    )
    run(scenario, in_process=in_process, on_frame=frames.append)
    return frames


def test_a_sensor_fault_changes_only_its_robots_in_its_steps_and_repeats():
    flips = {"kind": "flipped_bits", "share": 0.2, "robots": [1, 4], "start": 5, "steps": 10}
    frames = fly(flips)
    wrong = np.array([[sense(frame.state, robot) != frame.retinas[robot] for robot in range(12)] for frame in frames])
    assert wrong[5:15, [1, 4]].mean() == pytest.approx(0.2, abs=0.04)
    assert wrong.sum() == wrong[5:15, [1, 4]].sum()
    assert np.array_equal(frames[-1].state, fly(flips, in_process=False)[-1].state)


def test_stuck_and_dead_sensors_read_as_they_should():
    frames = fly(
        {"kind": "stuck", "robots": [0], "start": 3}, {"kind": "dead_sectors", "robots": [1], "sensors": [*range(30)]}
    )
    assert all(np.array_equal(frame.retinas[0], frames[2].retinas[0]) for frame in frames[2:])
    assert all(np.array_equal(frame.retinas[1], sense(frame.state, 1) & (np.arange(40) >= 30)) for frame in frames)


def test_slip_and_noise_change_the_motion():
    before, after = (frame.state for frame in fly({"kind": "slip", "share": 0.5}, steps=1))
    assert set(np.hypot(*(after - before)[:, :2].T).round(9)) <= {4, 5, 6}
    noisy = fly({"kind": "motion_noise", "heading_deg": 2}, agents=400, steps=1, start_side=400)
    errors = np.degrees(noisy[1].state[:, 2] - noisy[0].state[:, 2] - np.take(Scenario().turns, noisy[0].moves))
    assert errors.std() == pytest.approx(2, rel=0.15)


def test_in_lockstep_a_bad_link_costs_time_but_changes_no_move():
    faults = [
        {"kind": "loss", "share": 0.3, "steps": 4},
        {"kind": "duplicates", "share": 0.5},
        {"kind": "corruption", "share": 0.01, "start": 4, "steps": 4},
        {"kind": "delay", "ms": 20, "start": 8},
        {"kind": "jitter", "ms": 5},
    ]
    frames = fly(*faults, in_process=False, link="serial", agents=3, steps=10, timeout_s=60)
    assert np.array_equal(frames[-1].state, fly(agents=3, steps=10)[-1].state)
    slowest = [frame.orders.latency_ms.max() for frame in frames]
    assert min(max(slowest[:4]), max(slowest[4:8])) > 100  # Something had to be sent again.
    assert frames[9].orders.latency_ms.min() >= 40


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"kind": "los"}, "unknown kind 'los'; the nearest valid one is 'loss'"),
        ({"kind": "loss"}, r"faults\[0\]: share is missing"),
        ({"kind": "delay", "mss": 1}, "the nearest valid one is 'ms'"),
        ({"kind": "unplug"}, "needs a mcu or port or serial link, and robot 0 has a socket link"),
        ({"kind": "stuck", "robots": [12]}, "the stuck fault: there is no robot 12; they are numbered 0 to 11"),
        ({"kind": "dead_sectors", "sensors": [40]}, "there is no sensor 40; they are numbered 0 to 39"),
        ({"kind": "kill"}, "an in-process run has no links"),
    ],
)
def test_a_fault_that_cannot_apply_is_refused(fault, cause):
    with pytest.raises(InputError, match=cause):
        fly(fault)


@pytest.mark.real_time
def test_an_emergency_stop_halts_every_robot_within_a_step_and_holds_until_released(cli):
    running = cli.start("run --headless --agents 3 --rate 50 --steps 100000000 --record run.mcap")
    address = running.address()
    await_step(address, 3)
    stopped = int(cli("stop").stdout.split()[3].rstrip(";"))
    await_step(address, 10)
    released = int(cli("stop --release").stdout.split()[3].rstrip("."))
    with operator(address) as ask:
        until(lambda: (frame := frame_from(ask("snapshot")["frame"])).step >= released and (frame.moves != STOP).all())
    running.interrupt()
    running.finish()
    moves = np.array([frame.moves for frame in Recording("run.mcap")])
    assert (moves[stopped:released] == STOP).all()
    assert (moves[released:] != STOP).any(axis=0).all()
    assert cli.json("replay run.mcap")["identical"]


def test_a_hundred_kills_leave_no_stall_no_orphan_and_a_whole_recording(cli):
    running = cli.start(
        "run --headless --agents 8 --policy onnx --steps 100000000 --timeout-s 1000 --record run.mcap --json"
    )
    address, random, seen = running.address(), np.random.default_rng(0), set()
    with operator(address) as ask:
        ask("slower")  # Still in lockstep, but not on every core.
    await_step(address, 1)
    for _ in range(100):
        alive = until(lambda: len(found := [each for each in running.controllers() if not gone(each)]) == 8 and found)
        seen.update(alive)
        (victim := alive[random.integers(8)]).kill()
        until(lambda victim=victim: gone(victim))
    with operator(address) as ask:
        until(lambda: await_step(address, 5) and not ask()["absent"])
    seen.update(running.descendants())
    running.interrupt()
    steps, recording = running.json()["steps"], Recording("run.mcap")
    assert [frame.step for frame in recording] == list(range(steps + 1))
    assert recording.complete
    assert running.stderr.count("was killed") == 100
    assert until(lambda: all(map(gone, seen)))
