import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from foreflock_sim.hil.case import Device, standard_suite
from foreflock_sim.hil.runner import load_case, run_case
from tests.sim import faulty_devices as devices
from tests.support import DATA, ROOT


def verdict_on(kind, scenario):
    with devices.plugged_in(kind) as port:
        return run_case(*load_case(scenario, Device(port=port)), Path())


@pytest.mark.parametrize(
    ("kind", "scenario", "broken"),
    [
        (devices.Slow, "deadlines", {"missed_deadlines", "latency_p90_ms"}),
        (devices.AlwaysStraight, "head_on", {"agreement"}),
        (devices.LeftAndRightSwapped, "agreement", {"agreement"}),
        (devices.SensorsReversed, "agreement", {"agreement"}),
        (devices.SensorsReversed, "flocking", {"with_group"}),
        (devices.IgnoringExpiry, "watchdog", {"time_to_stop_s", "watchdog_s"}),
        (devices.WrongUnits, "protocol", {"protocol_errors"}),
    ],
)
@pytest.mark.real_time
def test_a_faulty_device_is_caught_by_the_scenario_meant_for_it(kind, scenario, broken):
    assert {check.name for check in verdict_on(kind, scenario).checks if not check.passed} >= broken


@pytest.mark.parametrize("scenario", ["head_on", "agreement", "watchdog", "reboot"])
@pytest.mark.real_time
def test_a_sound_device_on_a_port_passes(scenario):
    assert verdict_on(devices.Sound, scenario).outcome == "passed"


def test_a_mute_or_missing_device_fails_the_first_scenario_with_its_cause(cli):
    with devices.plugged_in(devices.Mute) as port:
        result = cli.json("hil --port", port, status=1)
    assert "has sent nothing at 115200 baud" in result["scenarios"][0]["failures"][0]
    assert (result["failed"], result["skipped"]) == (1, len(standard_suite()) - 1)
    assert "/dev/ttyNONE does not exist" in cli("hil --port /dev/ttyNONE", status=1).stdout


def test_reports_hold_the_verdicts_and_keep_names_and_device_text_as_text(cli):
    name = "<b>&'mine"
    Path(f"{name}.toml").write_text(
        'title = "<i>"\npolicy = "onnx"\nagents = 2\nsteps = 5\n[expect]\norder = { min = 2 }\n'
    )
    with devices.plugged_in(devices.Boastful) as port:
        printed = cli("hil protocol", f"{name}.toml", "--port", port, "--junit=j.xml", "--html=r.html", status=1).stdout
    passed, failed = ElementTree.parse("j.xml").iter("testcase")
    assert (passed.find("failure"), failed.get("name")) == (None, name)
    assert failed.find("failure").get("message").endswith("not ≥ 2")
    assert devices.Boastful.ABOUT[:-1] in passed.find("system-out").text
    page = Path("r.html").read_text()
    assert "&lt;script&gt;" in page
    assert not [markup for markup in ("<script", "<b>", "<i>", "http://", "https://") if markup in page]
    assert page.count('<img src="data:image/png') == 2
    command = next(line for line in printed.splitlines() if "foreflock view" in line)
    assert subprocess.run(f"{sys.executable} -m {command} --save shown.png", shell=True).returncode == 0


def test_the_suite_covers_every_fault_of_the_papers_world():
    from foreflock_sim.faults import KINDS
    from foreflock_sim.faults.base import PAPER

    cases = [load_case(name, Device())[1] for name in standard_suite()]
    assert len(cases) >= 12
    assert {type(fault) for case in cases for fault in case.faults} == {kind for kind in KINDS if PAPER in kind.worlds}


def test_a_bad_scenario_is_refused_before_anything_runs(cli):
    Path("s.toml").write_text("[expect]\nlatency_p99 = { max = 5 }")
    assert "the nearest valid one is 'latency_p99_ms'" in cli.refuses("hil protocol s.toml")
    assert "the nearest of those is 'watchdog'" in cli.refuses("hil wachdog")
    assert not Path("hil-results").exists()


def test_a_suite_in_which_nothing_could_run_does_not_pass(cli):
    assert cli.json("hil mixed_swarm", env={"PATH": ""}, status=1)["skipped"] == 1


def test_a_version_1_scenario_runs(cli):
    assert cli.json("hil", DATA / "v1" / "hil.toml")["passed"] == 1


def test_pytest_runs_the_same_scenarios_against_a_port():
    shutil.copytree(ROOT / "hil_tests", "hil_tests")
    with devices.plugged_in(devices.AlwaysStraight) as port:
        command = [sys.executable, "-m", "pytest", "hil_tests", f"--hil-port={port}", "-k", "head_on or protocol"]
        printed = subprocess.run(command, capture_output=True, text=True).stdout
    assert "1 failed, 1 passed" in printed
    assert "not ≥ 0.8" in printed
