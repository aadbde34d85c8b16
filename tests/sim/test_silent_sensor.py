from pathlib import Path

from foreflock.model.moves import STOP
from foreflock_sim import Recording


def test_a_silent_sensor_does_not_freeze_lockstep_so_its_robot_is_stopped(cli):
    fault = '[[faults]]\nkind = "sensor_off"\nrobots = [0]\nstart = 3\n'
    Path("silent.toml").write_text(f'agents = 2\nsteps = 12\npolicy = "onnx"\ntimeout_s = 1000\n{fault}')
    assert cli.json("run silent.toml --headless --record run.mcap")["steps"] == 12
    silent, sound = list(Recording("run.mcap"))[-2].moves
    assert silent == STOP
    assert sound != STOP
