"""More processes than fit are refused before any starts."""

import resource
from pathlib import Path

import pytest

from foreflock import InputError
from foreflock.runtime import capacity
from foreflock_sim import Scenario
from foreflock_sim.launch.footprint import require_room_for_robots
from foreflock_sim.studies.pool import outcomes
from tests.support import need


def few_files():
    """This also keeps a command that fails to refuse from starting more than a few dozen processes."""
    resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))


@pytest.mark.parametrize(
    ("line", "lack"),
    [
        ("run --headless --agents 10000", "10,000 robots, each in a process of its own, need about 620.0 GB of memory"),
        ("run --headless --agents 12 --profile rover --link serial", "104 open files, and the limit"),
        ("controller --count 40 --policy onnx", "40 controllers need about 112 open files"),
    ],
)
def test_a_swarm_that_cannot_fit_is_refused_at_once(cli, line, lack):
    said = cli(line, status=2, preexec_fn=few_files, env={"FOREFLOCK_START_METHOD": "spawn"}).stderr
    assert lack in said
    assert "--in-process" in said
    assert said.count("\n") == 1


@pytest.mark.parametrize(
    ("membership", "files", "lack"),
    [
        ("0::/box/run", {"box/memory.max": "200000000", "box/run/memory.max": "max"}, "0.2 GB are available"),
        ("4:memory:/box", {"memory/box/memory.limit_in_bytes": "100000000"}, "0.1 GB are available"),
        ("0::/", {"pids.max": "100", "pids.current": "60"}, "150 processes and threads, .* is 40"),
    ],
)
def test_a_containers_limits_count(monkeypatch, membership, files, lack):
    for name, content in ({"membership": membership} | files).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content + "\n")
    monkeypatch.setattr(capacity, "_MEMBERSHIP", Path("membership"))
    monkeypatch.setattr(capacity, "_GROUPS", Path())
    require_room_for_robots(Scenario(agents=5), supervised=True)
    with pytest.raises(InputError, match=f"{lack}.*--in-process"):
        require_room_for_robots(Scenario(agents=50), supervised=True)
    with pytest.raises(InputError, match="lower --workers"):
        next(outcomes(abs, range(41), workers=41))


def test_a_users_limit_on_processes_counts(cli):
    need("unshare")
    limited = ["unshare", "--user", "--map-user=54321", "prlimit", "--nproc=100"]
    said = cli("run --headless --agents 34", status=2, prefix=limited).stderr
    assert "102 processes and threads, and the limit (`ulimit -u`, or a container's) is 100" in said
