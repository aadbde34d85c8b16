"""A user's own policy, through the commands."""

import csv
from pathlib import Path

import numpy as np
import pytest

from foreflock import MOVES, PolicyError
from foreflock.model.moves import STOP
from foreflock_sim import Recording, Scenario, run
from tests.floors import RINGS
from tests.support import states

RULES = """
from pathlib import Path

Path("ran").touch()

class Wander:
    def __init__(self, move="left", chance=0.5):
        self.move, self.chance = move, chance

    def decide(self, view):
        return self.move if view.random.random() < self.chance else "straight"

class Fragile:
    def __init__(self, steps=3):
        self.steps = steps

    def decide(self, view):
        self.steps -= 1
        1 / self.steps
        return "straight"
"""
WORLDS = {"paper": {}, "ring": {"preset": "room", "perception": "ring"}, "wheels": {"profile": "rover"}}


@pytest.fixture(autouse=True)
def rules(isolated):
    Path("rules.py").write_text(RULES)


@pytest.mark.parametrize("world", WORLDS)
def test_it_drives_the_same_in_processes_as_in_process(world):
    scenario = Scenario(policy="rules.py:Wander", agents=3, steps=30, **WORLDS[world])
    alone = states(scenario)
    assert np.array_equal(alone, states(scenario, in_process=False))
    assert not np.array_equal(alone, states(scenario.replace(policy="rules.py:Wander:move=right")))


def test_it_runs_where_processes_are_spawned_and_over_a_serial_link(cli):
    line = (
        "run --headless --agents 2 --steps 5 --policy rules.py:Wander:move=fast:chance=1 --link serial --record r.mcap"
    )
    cli(line, env={"FOREFLOCK_START_METHOD": "spawn"})
    assert next(iter(Recording("r.mcap"))).moves.tolist() == [MOVES.index("fast")] * 2


@pytest.mark.parametrize("perception", ["truth", "ring"])
def test_the_fence_keeps_it_in_the_papers_room(perception):
    scenario = Scenario(preset="room", policy="rules.py:Wander:chance=0", perception=perception, agents=2, steps=150)
    assert run(scenario)["outside"] == 0


@pytest.mark.parametrize("flags", ["", "--in-process", "--link serial", "--profile rover --sensor ld06"])
def test_one_that_raises_shows_its_traceback_once_and_only_its_robots_stop(cli, flags):
    Path("s.toml").write_text('agents = 4\nsteps = 30\n[[robots]]\nids = [1, 2]\npolicy = "rules.py:Fragile"\n')
    ran = cli.start(f"run s.toml --headless --policy rules.py:Wander --record r.mcap {flags}")
    said = ran.finish(1, traceback=True).stderr
    assert said.count("Traceback") == 1
    assert 'rules.py", line 19, in decide' in said
    assert "foreflock/" not in said
    assert said.endswith("error: the policy of robots 1-2 failed: ZeroDivisionError: division by zero\n")
    last = list(Recording("r.mcap"))[-1]
    assert last.step == 30
    assert (last.state[:, 3] > 0).tolist() == [True, False, False, True]


def test_a_run_ends_when_every_policy_has_failed():
    frames = []
    with pytest.raises(PolicyError, match="robots 0-1 failed: ZeroDivisionError"):
        run(Scenario(policy="rules.py:Fragile", agents=2), on_frame=frames.append)
    assert [frame.moves.tolist() for frame in frames] == [[0, 0], [0, 0], [STOP, STOP], [STOP, STOP]]


@pytest.mark.parametrize("flags", ["", "--in-process"])
def test_one_that_exits_has_failed_too(cli, flags):
    Path("quit.py").write_text("import sys\nclass Rule:\n    def decide(self, view):\n        sys.exit()\n")
    ran = cli.start(f"run --headless --agents 1 --policy quit.py:Rule {flags}")
    assert ran.finish(1, traceback=True).stderr.endswith("robot 0 failed: SystemExit\n")


def test_an_option_finds_its_policy_between_a_scenario_and_its_groups():
    def policies(scenario):
        return [robot.policy for robot in scenario.robot_settings()]

    mixed = Scenario(agents=2, robots=[{"count": 1, "policy": "rules.py:Wander", "policy.chance": 0.5}])
    assert policies(mixed.replace(**{"policy.chance": 1})) == ["rules.py:Wander:chance=1", "fsm"]
    two_kinds = Scenario(agents=2, policy="rules.py:Wander:move=slow", robots=[{"count": 1, "policy.chance": 1}])
    assert policies(two_kinds) == ["rules.py:Wander:move=slow:chance=1", "rules.py:Wander:move=slow"]
    rings = {"profile": RINGS[16], "agents": 1, "robots": [{"count": 1, "link": "serial"}]}
    assert policies(Scenario(**rings)) + policies(Scenario(**rings, policy="a.py:B")) == ["onnx", "a.py:B"]
    with pytest.raises(ValueError, match=r'an option of your policy is "policy\.chance"'):
        two_kinds.replace(chance=1)
    with pytest.raises(ValueError, match=r"'rules\.py' is no policy"):
        Scenario(robots=[{"count": 1, "policy": "rules.py"}], **{"policy.chance": 1})


def test_a_controller_of_its_own_stops_its_robot_and_ends_with_the_traceback(cli):
    arena = cli.start("arena --headless --agents 1 --record r.mcap")
    controller = cli.start("controller --policy rules.py:Fragile --arena", arena.address())
    assert "in decide\n    1 / self.steps" in controller.finish(1, traceback=True).stderr
    assert "robot 0 has stopped at step 2" in arena.finish(1, traceback=True).stderr
    assert list(Recording("r.mcap"))[-1].state[0, 3] == 0


def test_a_sweep_varies_its_options_marks_its_failures_and_notices_an_edit(cli):
    line = "sweep --policy rules.py:Fragile --vary policy.steps=2,50 --seeds 1 --agents 2 --steps 5 --workers 1"
    cli.start(line).finish(1, traceback=True)
    errors = [row["error"] for row in csv.DictReader(Path("sweep/results.csv").read_text().splitlines())]
    assert ["ZeroDivisionError" in error for error in errors] == [True, False]
    line = line.replace("2,50", "50")
    assert cli.json(line)["flown_now"] == 0
    Path("rules.py").write_text(RULES + "# An edit.\n")
    assert cli.json(line)["flown_now"] == 1


def test_hil_judges_it_behind_the_guard(cli):
    line = "hil --profile rover --out out wall_ahead --policy"
    assert cli.json(line, "rules.py:Wander:move=fast:chance=1")["passed"] == 1
    standing = cli.json(line, "rules.py:Wander:move=stop:chance=1", status=1)
    assert standing["scenarios"][0]["failures"][0].startswith("travel_m is 0")
    assert "robot 0 failed: ZeroDivision" in cli.start(line, "rules.py:Fragile").finish(1, traceback=True).stdout
    assert "it has Wander, Fragile" in cli.refuses(line, "rules.py:Wonder")
    assert "runs only a network" in cli.refuses(line, "rules.py:Wander", "--link", "mcu")


def test_a_recording_opens_without_its_policy_and_runs_it_only_if_trusted(cli):
    run(Scenario(policy="rules.py:Wander", agents=2, steps=6), record="r.mcap")
    Path("ran").unlink()
    cli("export r.mcap r.csv")
    cli("view r.mcap --robot 0 --save r.png")
    for line in ("replay r.mcap", "run --headless --resume r.mcap --steps 9"):
        assert "rules.py; add --trust" in cli.refuses(line)
    assert not Path("ran").exists()
    cli("run --headless --resume r.mcap --steps 9 --trust")
    assert cli.json("replay r.mcap --trust")["decisions"] == 18
    whole = states(Scenario(policy="rules.py:Wander", agents=2, steps=9))
    assert np.array_equal([frame.state for frame in Recording("r.mcap")], whole)


def test_a_scenario_finds_its_policy_beside_itself_and_is_stored_as_version_2():
    Path("lab").mkdir()
    Path("lab/s.toml").write_text('policy = "rules.py:Wander:chance=1"\n"policy.move" = "slow"\n')
    scenario = Scenario.load("lab/s.toml")
    assert scenario.policy == f"{Path('lab/rules.py')}:Wander:chance=1:move=slow"
    assert scenario.as_stored()["version"] == 2


@pytest.mark.parametrize(
    ("policy", "advice"),
    [
        ("rules.py", "like rule.py:MyRule"),
        ("gone.py:Wander", "gone.py: No such file"),
        ("rules.py:Path", "has no class Path with a method decide"),
        ("rules.py:Wander:speed=2", "its options are move, chance"),
        ("broken.py:Rule", "not valid Python"),
    ],
)
def test_a_mistake_in_naming_it_is_bad_input(cli, policy, advice):
    Path("broken.py").write_text("class Rule(:\n")
    assert advice in cli.refuses("run --headless --agents 1 --policy", policy)
