import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from PIL import Image

from foreflock import RunError
from foreflock_sim import Recording, Scenario, run
from foreflock_sim.studies.cache import ResultCache
from foreflock_sim.studies.experiments import Scale
from foreflock_sim.studies.pool import outcomes
from foreflock_sim.studies.reproduce import reproduce, study
from foreflock_sim.studies.sweep import grid
from foreflock_sim.studies.sweep_plot import draw_sweep
from tests.support import DATA, ROOT, Running, states, until

SWEEP = "sweep --vary tau=2,3 --vary measure=distinct,continuous --seeds 4 --agents 20 --steps 150"


def rows(folder):
    return list(csv.DictReader(Path(folder, "results.csv").read_text().splitlines()))


def finished(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("runs/[0-9a-f]*.json")}


def test_a_sweep_resumes_without_redoing_or_losing_a_run(cli):
    sweep = cli.start(f"{SWEEP} --workers 2")
    until(lambda: finished("sweep"))
    os.killpg(sweep.process.pid, signal.SIGKILL)
    sweep.process.wait()
    before = finished("sweep")
    assert cli.json(f"{SWEEP} --workers 1")["flown_now"] == 16 - len(before)
    assert finished("sweep").items() >= before.items()
    table = rows("sweep")
    assert [table[13][key] for key in ("tau", "measure", "seed")] == ["3", "continuous", "1"]
    assert (
        float(table[13]["order"]) == run(Scenario(tau=3, measure="continuous", seed=1, agents=20, steps=150))["order"]
    )
    assert Image.open("sweep/plot.png").width > 1000


def test_one_failed_run_does_not_end_a_sweep(cli):
    result = cli.json("sweep --vary sensors=24,40 --policy onnx --agents 4 --steps 5 --seeds 1 --workers 1", status=1)
    assert (result["runs"], result["failed"]) == (2, 1)
    failed, flown = rows("sweep")
    assert "made for 40 sensors" in failed["error"]
    assert (flown["error"], float(flown["order"]) > 0) == ("", True)
    assert "the nearest valid one is 'tau'" in cli.refuses("sweep --vary tua=1,2")


def test_scenarios_that_differ_never_share_a_result():
    faults = [{"faults": [{"kind": kind, "share": 0.2}]} for kind in ("slip", "flipped_bits")]
    groups = [{"tau": 5, "robots": [{"count": 1, **own}]} for own in ({}, {"tau": 4})]
    scenarios = [Scenario.parse(each) for each in faults + groups] + [Scenario(model="mine")]
    cache = ResultCache(Path(), lambda scenario: {"which": scenarios.index(scenario)}, 1, None)
    assert [result["which"] for result in cache.results(scenarios)] == [0, 1, 2, 3, 4]
    Path("mine").write_text("trained again")
    assert cache.on_file(scenarios[-1]) is None


def test_a_worker_that_dies_fails_only_its_own_job():
    results = dict(outcomes(signal.raise_signal, [signal.SIGCONT, signal.SIGKILL, signal.SIGCHLD, signal.SIGURG], 2))
    assert isinstance(results.pop(signal.SIGKILL), RunError)
    assert list(results.values()) == [None] * 3


def test_a_version_1_sweep_is_not_run_again(cli):
    shutil.copytree(DATA / "v1" / "sweep", "sweep")
    assert cli.json("sweep --vary tau=2 --agents 3 --steps 4 --seeds 1")["flown_now"] == 0


def test_a_result_is_reused_only_for_the_same_job_and_the_same_code():
    scenario = Scenario(agents=3, steps=4)

    def flown(work):
        cache = ResultCache(Path("out"), work, 1, None)
        return cache.results([scenario])[0], cache.flown

    assert flown(run)[1] == 1
    assert "series" in flown(study)[0]
    assert (flown(run)[1], flown(study)[1]) == (0, 0)
    ask = "from foreflock_sim.studies.code_version import code_version; print(code_version())"
    shutil.copytree(ROOT / "firmware_sim" / "foreflock_sim", "foreflock_sim")
    with Path("foreflock_sim/world/paper.py").open("a") as source:
        source.write("# changed")
    edited = subprocess.run([sys.executable, "-c", ask], capture_output=True, text=True, check=True).stdout.strip()
    with patch("foreflock_sim.studies.cache.code_version", lambda: edited):
        assert flown(run)[1] == 1
    assert len(finished("out")) == 3


def test_a_version_1_sweep_is_not_taken_for_another_jobs_results():
    shutil.copytree(DATA / "v1" / "sweep", "sweep")
    scenario = Scenario(tau=2, agents=3, steps=4)
    assert ResultCache(Path("sweep"), run, 1, None).on_file(scenario)
    assert ResultCache(Path("sweep"), study, 1, None, own_keys=["series"]).on_file(scenario) is None


@pytest.fixture
def cluster():
    def dask(line):
        local = "--host=127.0.0.1 --no-dashboard --dashboard-address=127.0.0.1:0"
        return Running([sys.executable, "-m", "dask", *line.split(), *local.split()])

    started = [dask("scheduler --port 0")]
    try:
        address = started[0].expect(r"Scheduler at: +(tcp://127\.0\.0\.1:\d+)")[1]
        started += [dask(f"worker {address} --nthreads 1 --no-nanny") for _ in range(2)]
        for worker in started[1:]:
            worker.expect("Registered to")
        yield address, started[1:]
    finally:
        for each in started:
            each.process.kill()
            each.process.wait()


def test_a_cluster_gives_the_local_results_although_a_worker_is_killed(cli, cluster):
    address, workers = cluster
    with workers[0].frozen():  # So that it still holds its jobs when it dies.
        sweep = cli.start(f"{SWEEP} --out far --scheduler {address}")
        until(lambda: finished("far"))
        assert len(finished("far")) < 16
        workers[0].process.kill()
    sweep.finish()
    cli(f"{SWEEP} --out near --workers 1")
    assert Path("far/results.csv").read_text() == Path("near/results.csv").read_text()
    for folder, where in [("far", f"--scheduler {address}"), ("near", "--workers 1")]:
        cli(f"dataset {folder}/data --runs 12 --steps 5 --agents 6 {where}")
    far, near = (np.load(f"{folder}/data/shard-00001.npz") for folder in ("far", "near"))
    assert all(np.array_equal(far[name], near[name]) for name in ("retinas", "moves", "scores"))


@pytest.mark.parametrize(
    "brain",
    [
        {},
        {"policy": "onnx"},
        {"preset": "room", "perception": "ring"},
        {"faults": [{"kind": "motion_noise", "heading_deg": 1}]},
    ],
    ids=["search", "network", "ring", "noise"],
)
def test_a_run_resumes_from_its_recording_bit_for_bit(cli, brain):
    scenario = Scenario(agents=8, steps=40, start_side=30, **brain)
    run(scenario.replace(steps=17), record="run.mcap")
    Path("run.mcap").write_bytes(Path("run.mcap").read_bytes()[:-40])
    resumed, whole = cli.json("run --resume run.mcap --steps 40 --headless"), run(scenario)
    assert resumed | {"steps_per_second": 0} == whole | {"steps_per_second": 0}
    assert np.array_equal([frame.state for frame in Recording("run.mcap")], states(scenario))


def test_a_resume_that_cannot_go_on_leaves_the_recording_as_it_was(cli):
    run(Scenario(agents=3, steps=9), record="run.mcap")
    kept = Path("run.mcap").read_bytes()
    assert "already has 9 steps" in cli.refuses("run --headless --resume run.mcap --steps 5")
    assert "only --steps can change" in cli.refuses("run --resume run.mcap --tau 2")
    assert Path("run.mcap").read_bytes() == kept
    assert [path.name for path in Path().iterdir() if path.is_file()] == ["run.mcap"]


def test_resume_neither_changes_a_robots_brain_nor_cuts_off_a_damaged_file(cli):
    arena = cli.start("arena --headless --agents 1 --steps 3 --record other.mcap")
    cli("controller --policy onnx")
    arena.finish()
    assert "was flown by" in cli.refuses("run --headless --resume other.mcap --steps 9")
    run(Scenario(steps=400), record="run.mcap")
    damaged = bytearray(Path("run.mcap").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("run.mcap").write_bytes(damaged)
    assert "more data after the damage" in cli.refuses("run --headless --resume run.mcap")
    assert Path("run.mcap").read_bytes() == damaged


def test_reproduce_draws_every_result_and_says_where_it_differs():
    tiny = Scale(1, 12, 1, 6, 1, 0.01, 1, 2, {"agents": 20, "tau": 2, "steps": 4}, 1)
    findings = reproduce(Path("out"), tiny, [], 1, None)
    assert {finding["result"] for finding in findings} == set(range(1, 8))
    assert len(list(Path("out").glob("*.png"))) == 7
    table = Path("out/table.md").read_text()
    assert table.count("| differs |") == sum(not finding["agrees"] for finding in findings) > 0
    assert json.dumps(findings) == json.dumps(reproduce(Path("out"), tiny, [], 1, None))


@pytest.mark.parametrize("first", ["tau=3,4", "policy=fsm,onnx,examples/5_vision_rule.py:VisionRule:alpha0=0.1"])
def test_no_words_of_a_sweeps_plot_cover_others_or_a_panel(first):
    points = grid([first, "policy.beta0=0.1,0.25,0.5", "policy.wall_turn=0.035,0.06,0.1"], range(1))
    figure = draw_sweep(points, [{"order": 0.9, "largest_group": 1, "overlap": 0}] * len(points))
    figure.draw_without_rendering()
    [legend] = figure.legends
    words = [legend, *figure.texts, *(label for axes in figure.axes for label in axes.get_xticklabels())]
    boxes = [each.get_window_extent() for each in [*words, *figure.axes]]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert len({(line.get_color(), line.get_linestyle()) for line, *_ in figure.axes[0].containers}) == 9
