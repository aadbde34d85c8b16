import subprocess
import sys
from importlib.metadata import entry_points

import pytest

COMMANDS = [name for package in entry_points(group="foreflock.commands") for name in package.load().COMMANDS]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_with_an_example(cli, command):
    assert f"Example: foreflock {command}" in cli(f"{command} --help").stdout


def test_the_top_level_help_lists_every_command_and_loads_nothing_heavy():
    result = subprocess.run([sys.executable, "-X", "importtime", "-m", "foreflock"], capture_output=True, text=True)
    assert all(f"  {command} " in result.stdout for command in COMMANDS)
    assert not [name for name in ("numpy", "pydantic", "numba", "zmq") if name in result.stderr]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run --tau 9", "tau = 9: it must be less than or equal to 8"),
        ("run --agents 0", "agents = 0"),
        ("run --rate nan", "rate = nan"),
        ("run --dv 20", "dv = 20 exceeds v0 = 10"),
        ("run --agnets 3", "--agents"),
        ("run --headless --threads 2", "add --in-process"),
        ("run run.mcap", "play it with `foreflock view`"),
        ("run nowhere.toml", "nowhere.toml: No such file"),
        ("run --headless --record no/where.mcap", "there is no folder no"),
        ("controller --arena nonsense", "'nonsense' is not an address"),
        ("export missing.mcap out.csv", "missing.mcap: No such file"),
    ],
)
def test_bad_input_exits_with_status_2_and_its_cause(cli, line, cause):
    assert cause in cli.refuses(line)
