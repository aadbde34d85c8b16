import os
import subprocess
import sys
from pathlib import Path

import tomllib
from packaging.requirements import Requirement

from foreflock.jit import folders
from tests.support import PATIENCE_S, ROOT, need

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


TINY_KERNEL = """
from foreflock.jit import compiling, kernel

@kernel
def double(number):
    return 2 * number

def call():
    with compiling("tiny"):
        print(double(21), sum(double.stats.cache_hits.values()))
"""


def python(script, *prefix, **environment):
    if not Path("tiny.py").exists():  # Numba drops its cache of a file that is written again.
        Path("tiny.py").write_text(TINY_KERNEL)
    environment = {"PATH": os.environ["PATH"], "PYTHONDONTWRITEBYTECODE": "1"} | environment
    command = [*prefix, sys.executable, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE_S)


def test_a_user_with_no_name_and_no_home_runs_uncached():
    need("unshare")
    ran = python("import tiny; tiny.call()", "unshare", "--user", "--map-user=54321")
    assert (ran.stdout, ran.stderr) == ("42 0\n", "")
    assert [path.name for path in Path().iterdir()] == ["tiny.py"]


def test_two_threads_can_compile_at_once_with_any_filelock_that_is_allowed():
    script = """
import tiny
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor() as threads:
    [each.result() for each in [threads.submit(tiny.call) for _ in range(2)]]
"""
    assert python(script, NUMBA_CACHE_DIR="cache").stdout.count("42") == 2
    needs = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    allowed = next(each.specifier for each in needs if each.name == "filelock")
    assert not list(allowed.filter(["3.13.4", "3.14.0"])), "these deadlock here"


def test_kernels_are_still_cached_by_a_numba_whose_cache_has_changed():
    script = """
from numba.core.caching import Cache
load = Cache.load_overload
def strict(self, signature, context):
    assert type(context).__module__.startswith("numba")
    return load(self, signature, context)
Cache.load_overload = strict
import tiny
tiny.call()
"""
    assert [python(script, NUMBA_CACHE_DIR="cache").stdout for _ in range(2)] == ["42 0\n", "42 1\n"]


def test_kernels_compile_in_numbas_own_way_if_its_code_generator_has_changed():
    script = """
from foreflock.jit import pipelines
pipelines._OVERRIDDEN += ("_renamed_since",)
import tiny
tiny.call()
print(type(tiny.double.overloads[tiny.double.signatures[0]].library).__name__)
"""
    assert python(script, NUMBA_CACHE_DIR="cache").stdout == "42 0\nJITCodeLibrary\n"


def test_a_first_run_says_once_that_it_compiles(cli):
    ran = cli("run --headless --agents 2 --steps 0", env={"NUMBA_CACHE_DIR": "cache"})
    said = [line for line in ran.stderr.splitlines() if not line.startswith(("arena at", "step: 0"))]
    assert said == ["compiling kernels, which later runs will reuse"]


def test_a_newer_numba_that_cannot_compile_the_kernels_is_named_with_what_to_install():
    script = """
import numba
from numba.core.cpu import CPUTargetOptions
numba.__version__ = "1.2.0"
CPUTargetOptions._nrt = None
import tiny
tiny.call()
"""
    last_line = python(script, NUMBA_CACHE_DIR="cache").stderr.splitlines()[-1]
    assert last_line.startswith("foreflock.errors.RunError: numba 1.2.0 cannot compile")
    assert 'pip install "numba<0.' in last_line


def test_an_old_cache_is_pruned_unless_a_process_or_another_installation_has_a_use_for_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(folders, "_claims", [])

    def start_as(version, environment="ours", running=False, long_ago=True):
        monkeypatch.setattr(folders, "_fingerprint", lambda: version)
        monkeypatch.setattr(folders, "_INSTALLATION", [str(tmp_path / environment)])
        folder = folders.cache_folder.__wrapped__()
        if not running:
            folders._claims.pop().close()
        return [*folder.iterdir()] if long_ago else []

    for environment in ("ours", "theirs"):
        Path(environment).mkdir()
    Path("foreflock/kernels-unknown").mkdir(parents=True)
    old = [
        *start_as("superseded"),
        *start_as("uninstalled", "gone"),
        *start_as("running", running=True),
        *start_as("theirs", "theirs"),
        *start_as("shared"),
        *start_as("shared", "theirs"),
        *start_as("recent", long_ago=False),
    ]
    for path in old:
        os.utime(path, (0, 0))
    start_as("current")
    kept = {path.name.removeprefix("kernels-") for path in Path("foreflock").iterdir()}
    assert kept == {"current", "recent", "running", "shared", "theirs", "unknown"}
    folders._claims.pop().close()
    start_as("current")
    assert not Path("foreflock/kernels-running").exists()
