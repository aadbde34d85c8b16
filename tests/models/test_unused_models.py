from pathlib import Path

import pytest

from foreflock_sim import Scenario
from foreflock_sim.commands.unused_models import warn_of_models_unused_in

UNUSED = "--policy fsm --model paper"
WARNING = "the model paper is not used, because the policy is fsm"


def test_every_command_that_takes_a_policy_warns_of_a_model_that_it_ignores(cli):
    short = "--agents 1 --steps 1"
    assert cli(f"run --headless --in-process {short} --record run.mcap {UNUSED}").stderr.count(WARNING) == 1
    assert WARNING in cli(f"replay run.mcap {UNUSED}").stderr
    assert cli.start(f"sweep --seeds 1 --workers 1 {short} {UNUSED}").expect(WARNING)
    assert cli.start(f"controller {UNUSED}").expect(WARNING)


@pytest.mark.parametrize(
    ("file", "flags", "warning"),
    [
        ('policy = "fsm"\nmodel = "paper"', {}, WARNING),
        ('policy = "fsm"', {"model": "default"}, "the model default is not used"),
        ('[[robots]]\ncount = 1\npolicy = "fsm"\nmodel = "paper"', {}, WARNING),
        ("", {"predictor_model": "paper"}, "the predictor model paper is not used"),
        ("", {"predictor_model": "paper", "predictor": "network"}, None),
        ("", {"model": "paper"}, None),
        ("", {"preset": "room"}, None),
        ('[[robots]]\ncount = 1\npolicy = "onnx"', {"policy": "fsm", "model": "paper"}, None),
    ],
)
def test_a_model_earns_a_warning_only_if_it_was_named_and_no_robot_uses_it(caplog, file, flags, warning):
    Path("s.toml").write_text(f"agents = 3\n{file}")
    warn_of_models_unused_in([Scenario.load("s.toml", flags)], flags)
    assert [warning in message for message in caplog.messages] == ([True] if warning else [])
