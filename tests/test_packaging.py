import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.mark.crowd
def test_the_wheel_runs_a_swarm_outside_the_checkout(tmp_path):
    """Its dependencies are borrowed from this environment, so that the test needs no network."""
    quietly = {"check": True, "capture_output": True, "text": True}
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", ROOT], **quietly)
    wheel = next(Path().glob("*.whl"))
    subprocess.run([sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", wheel], **quietly)
    assert {path.name for path in Path("site").iterdir() if "dist-info" not in path.name} == {
        "bin",
        "foreflock",
        "foreflock_sim",
        "foreflock_models",
    }
    # -S keeps the checkout's editable install off the path.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    command = [sys.executable, "-S", "site/bin/foreflock", "run", "--headless", "--policy=onnx", "--steps=5", "--json"]
    assert json.loads(subprocess.run(command, env=environment, **quietly).stdout)["order"] > 0.9
    for data in ("firmware/c/microbit.ld", "hil/suite/head_on.csv"):
        assert Path("site/foreflock_sim", data).is_file()
