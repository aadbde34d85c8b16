"""The Robotarium's is run with the other tests of tracked poses."""

import math
import re
import runpy

import numpy as np
import pytest

from foreflock_sim import Scenario, run
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


def figures_printed_by(name, capsys):
    runpy.run_path(EXAMPLES / name, run_name="__main__")
    return [[float(each) for each in re.findall(r"[\d.]+", line)] for line in capsys.readouterr().out.splitlines()]


def test_every_example_is_listed():
    listed = re.findall(r"^\| \[(.*?)\]", (EXAMPLES / "README.md").read_text(), re.MULTILINE)
    assert listed == sorted(path.name for path in EXAMPLES.glob("[0-9]*"))


def test_the_papers_flock_holds_together_only_with_enough_foresight(capsys):
    groups = {tau: group for tau, _, group in figures_printed_by("1_paper_flock.py", capsys)}
    assert groups[4] > 0.95 > max(groups[2], groups[3])


def test_nothing_is_touched_on_a_bad_day():
    frames = []
    summary = run(Scenario.load(EXAMPLES / "2_a_bad_day.toml"), on_frame=frames.append)
    assert (summary["contacts"], summary["wall_contacts"]) == (0, 0)
    assert any(frame.solids.stalled[0] and len(frame.solids.intruders) for frame in frames)


def test_a_robot_in_ones_own_loop_roams_and_keeps_clear(capsys):
    [[travel_m, clearance_m]] = figures_printed_by("3_own_loop.py", capsys)
    assert travel_m > 10
    assert clearance_m > 0


@pytest.mark.parametrize("policy", ["4_first_policy.py:Follow", "5_vision_rule.py:VisionRule"])
def test_the_policies_gather_a_moving_flock(policy):
    summary = run(Scenario(profile="rover", policy=f"{EXAMPLES / policy}", agents=6, floor_m=(5, 4), seconds=45))
    assert summary["order"] > 0.6
    assert summary["largest_group"] > 0.8
    assert summary["pace"] > 0.3
    assert summary["contacts"] == summary["wall_contacts"] == 0


def test_the_vision_rules_sums_are_the_papers_integrals():
    sums_over = runpy.run_path(EXAMPLES / "5_vision_rule.py")["sums_over"]
    retina = np.zeros(360, bool)
    retina[30:90] = True
    area, edges = sums_over(retina)
    low, high = math.radians(30), math.radians(90)
    assert area == pytest.approx(complex(math.sin(high) - math.sin(low), math.cos(low) - math.cos(high)), abs=1e-4)
    assert edges == pytest.approx(complex(math.cos(low) + math.cos(high), math.sin(low) + math.sin(high)))


@pytest.mark.real_time
def test_the_hil_check_passes(cli):
    assert cli.json("hil --out out", EXAMPLES / "6_hil_check.toml")["passed"] == 1
