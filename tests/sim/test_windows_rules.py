"""Windows' limits on waiting and renaming, and its code page in pipes, imitated on Linux."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader

from foreflock_sim import Recording, Scenario, run
from tests.support import FOREFLOCK, ROOT, await_step, states

WINDOWS = {"PYTHONPATH": str(ROOT / "tests" / "windows_rules"), "PYTHONIOENCODING": "cp1252"}


@pytest.mark.crowd
def test_a_hundred_controllers_are_supervised_within_the_limit_on_handles(cli):
    running = cli.start("run --headless --agents 100 --policy onnx --steps 100000000 --json", env=WINDOWS)
    await_step(running.address(), 1)
    running.controllers()[-1].kill()
    running.expect(r"robot \d+ has rejoined")
    running.interrupt()
    assert running.json()["agents"] == 100


@pytest.mark.parametrize("world", [{}, {"profile": "rover"}], ids=["paper", "wheels"])
def test_a_run_resumes_without_renaming_an_open_file(cli, world):
    scenario = Scenario.parse({"agents": 3, "steps": 12} | world)
    run(scenario.replace(steps=5), record="run.mcap")
    cli("run --headless --resume run.mcap --steps 12", env=WINDOWS)
    recording = Recording("run.mcap")
    assert np.array_equal([frame.state for frame in recording], states(scenario))
    assert recording.complete
    with Path("run.mcap").open("rb") as file:
        assert len(list(make_reader(file).iter_messages("/truth"))) == 13, "its index is wrong"


def test_what_a_pipes_code_page_lacks_is_spelled_out():
    run(Scenario(agents=2, steps=1), record="run.mcap")
    piped = subprocess.run(
        [*FOREFLOCK, "export", "run.mcap", "τ±群.csv"], env=os.environ | WINDOWS, capture_output=True
    )
    assert (piped.returncode, piped.stderr) == (0, b"")
    assert r"tau±\u7fa4.csv" in piped.stdout.decode("cp1252")
