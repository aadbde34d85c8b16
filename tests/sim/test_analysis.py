import gc
import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from foreflock_sim import Recording, Scenario, run
from foreflock_sim.analysis import correlation_length, measures, swarm_size, velocity_correlation
from foreflock_sim.analysis.report import write_report
from tests.support import states
from tests.swarms import FLOCK


def test_the_size_is_the_root_of_the_hulls_area():
    assert swarm_size([[0, 0, 0, 1], [8, 0, 0, 1], [8, 2, 0, 1], [0, 2, 0, 1], [3, 1, 0, 1]]) == pytest.approx(4)
    assert swarm_size([[0, 0, 0, 1], [1, 1, 0, 1], [2, 2, 0, 1]]) == swarm_size([[0, 0, 0, 1]]) == 0


def test_two_groups_that_move_apart_are_correlated_within_and_opposed_between():
    state = [[0, 0, 0.3, 10], [3, 0, 0.3, 10], [0, 40.5, -0.3, 10], [3, 40.5, -0.3, 10]]
    distances, correlation = velocity_correlation(state)
    assert distances.tolist() == [3, 41]
    assert correlation == pytest.approx([1, -1])
    assert correlation_length(distances, correlation) == pytest.approx(22)
    assert math.isnan(correlation_length([1, 2], [1, 0.5]))


def test_the_correlation_does_not_depend_on_the_frame_of_reference():
    velocity = FLOCK[:, 3] * np.exp(1j * FLOCK[:, 2]) + (30 - 7j)
    drifting = np.column_stack([FLOCK[:, :2] + 500, np.angle(velocity), np.abs(velocity)])
    assert np.allclose(velocity_correlation(drifting), velocity_correlation(FLOCK))


def test_a_report_agrees_with_the_run_and_with_the_functions_on_arrays(cli):
    scenario = Scenario(steps=220)
    flown, summary = states(scenario)[101:], run(scenario, record="run.mcap")
    report = cli.json("report run.mcap")
    assert report["order"] == summary["order"] == pytest.approx(measures(flown)["order"].mean())
    assert report["opacity"] == pytest.approx(measures(flown)["opacity"].mean())
    assert report["swarm_size"] == pytest.approx(np.mean([swarm_size(state) for state in flown]))
    assert report["correlation_length"] == pytest.approx(correlation_length(*velocity_correlation(flown)))
    page = Path("run.html").read_text()
    assert page.count('src="data:image/png') == page.count("src=") == 3
    assert "probably noise" not in page
    assert "exists" in cli.refuses("report run.mcap")


def test_a_report_warns_of_a_correlation_length_that_rests_on_few_pairs():
    room = {"width": 160, "height": 110, "obstacles": [[50, 55, 8]]}
    run(Scenario(preset="room", perception="ring", room=room, steps=300), record="run.mcap")
    report = write_report(Recording("run.mcap"), Path("run.html"))
    page = Path("run.html").read_text()
    assert report["correlation_length"] > 2 * report["swarm_size"]
    assert "The correlation length is probably noise" in page
    assert "room (width = 160, height = 110, obstacles = [[50, 55, 8]])" in page


def test_a_lone_robot_can_be_reported_on():
    run(Scenario(agents=1, steps=3), record="run.mcap")
    assert write_report(Recording("run.mcap"), Path("run.html"))["correlation_length"] is None


def test_a_report_keeps_no_more_for_a_longer_recording(monkeypatch):
    monkeypatch.setattr("foreflock_sim.analysis.report._MOST_SAMPLES", 100)
    held = []

    def note_memory_and_stop(*_):
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
        raise InterruptedError

    monkeypatch.setattr("foreflock_sim.analysis.report._trajectories", note_memory_and_stop)
    for steps in (200, 200, 1600):
        run(Scenario(agents=10, tau=1, steps=steps), record="run.mcap", overwrite=True)
        tracemalloc.start()
        with pytest.raises(InterruptedError):
            write_report(Recording("run.mcap"), Path("run.html"))
        tracemalloc.stop()
    assert held[2] - held[1] < 1400 * 10 * 4 * 8 / 4  # A quarter of what the extra states alone would take.
