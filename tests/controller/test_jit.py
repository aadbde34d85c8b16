import os
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT

COUNT_COMPILES = """
from numba.core import event
with event.install_recorder("numba:compile") as compiles:
    from foreflock_sim.world.measures import FlockMeter
    import numpy as np
    order = FlockMeter(1, 10).measure(np.zeros((1, 4)), np.zeros((1, 4)), np.zeros((1, 4), bool))[0]
print(order, bool(compiles.buffer))
"""


def start(cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.Popen([sys.executable, "-c", COUNT_COMPILES], env=environment, stdout=subprocess.PIPE, text=True)


def test_kernels_run_uncached_when_no_folder_is_writable(tmp_path):
    (tmp_path / "file").touch()
    assert start(tmp_path / "file" / "cache").communicate()[0] == "1.0 True\n"
    assert not [path for folder in ("controller", "firmware_sim") for path in Path(ROOT, folder).rglob("*.nbi")]


def test_of_processes_that_start_together_only_one_compiles(tmp_path):
    outputs = [process.communicate()[0] for process in [start(tmp_path) for _ in range(3)]]
    assert sorted(outputs) == ["1.0 False\n", "1.0 False\n", "1.0 True\n"]


def test_a_warm_start_loads_every_kernel_without_the_compiler():
    script = """
import sys
from foreflock_sim import Scenario, run
from foreflock.model.fence import turning
from foreflock.search.walls import allowed_for_all
import numpy as np
groups = [{"count": 1, "perception": "ring"}, {"count": 1, "predictor": "order"}]
scenario = Scenario(preset="room", steps=2, robots=groups)
allowed_for_all(scenario.room.as_array(), np.zeros((1, 4)), turning(scenario), np.zeros(1, int))
print(run(scenario)["steps"], "scipy.linalg" in sys.modules)
"""
    for _ in ("cold", "warm"):
        printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed == "2 False\n"
