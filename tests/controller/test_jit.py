import os
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT

COUNT_COMPILES = """
from numba.core import event
with event.install_recorder("numba:compile") as compiles:
    from foreflock_sim.analysis.snapshot import Gauge
    import numpy as np
    order = Gauge(1, 10).measure(np.zeros((1, 4)), np.zeros((1, 4)), np.zeros((1, 4), bool))[0]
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
