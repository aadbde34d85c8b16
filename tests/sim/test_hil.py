import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from foreflock_sim import Recording
from foreflock_sim.hil.case import Device
from foreflock_sim.hil.catalogue import load_trial, standard_suite
from tests.floors import ROVER
from tests.sim import faulty_devices as devices
from tests.support import DATA, ROOT, need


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


def test_the_suites_cover_every_fault():
    from foreflock_sim.faults import KINDS

    cases = [
        load_trial(name, Device(profile=profile)).case for profile in (None, ROVER) for name in standard_suite(profile)
    ]
    assert len(cases) >= 12
    assert {type(fault) for case in cases for fault in case.faults} == set(KINDS)


@pytest.mark.parametrize("device", ["--port NO-SUCH-PORT", "--link mcu"])
def test_a_scenario_that_would_not_use_the_device_is_skipped_and_does_not_pass(cli, device):
    if "mcu" in device:
        need("arm-none-eabi-gcc", "qemu-system-arm")
    (scenario,) = cli.json("hil lidar_room", *device.split(), status=1)["scenarios"]
    assert scenario["outcome"] == "skipped"
    assert "would not use the device" in scenario["skipped"]


@pytest.mark.parametrize(("perception", "outcome"), [("ring", "passed"), ("truth", "skipped")])
def test_a_ring_scenario_is_passed_only_by_a_device_that_reads_the_ring(cli, perception, outcome):
    Path("s.toml").write_text(
        'preset = "room"\nperception = "ring"\nagents = 2\nsteps = 5\n[expect]\nmissed_deadlines = { max = 0 }'
    )
    with devices.plugged_in(devices.Sound, perception=perception) as port:
        assert cli.json("hil s.toml --port", port, status=int(outcome == "skipped"))[outcome] == 1


@pytest.mark.real_time
def test_every_report_says_whom_each_check_judged(cli):
    flocking, kill = cli.json("hil head_on kill --out out")["scenarios"]
    assert flocking["judged"] == {"collisions": "model", "agreement": "device"}
    assert kill["judged"] == {"time_to_stop_s": "simulator", "time_to_recover_s": "device", "protocol_errors": "device"}
    assert list(kill["unjudged"]) == ["watchdog_s"]
    for report in ("out/junit.xml", "out/report.html"):
        for words in ("the device", "the model", "the simulator", "watchdog_s was not judged"):
            assert words in Path(report).read_text()


@pytest.mark.real_time
@pytest.mark.parametrize("profile", ["rover", "turtlebot3"])
def test_the_suite_on_wheels_passes_a_sound_controller(cli, profile):
    assert cli.json("hil --profile", profile)["passed"] == len(standard_suite(ROVER))


def test_a_scenario_of_the_other_world_is_refused_with_the_way_to_run_it(cli):
    assert "add a profile" in cli.refuses("hil wall_ahead")
    assert "leave out --profile" in cli.refuses("hil watchdog --profile rover")
    Path("s.toml").write_text("[expect]\ncontacts = { max = 0 }")
    assert "only on wheels" in cli.refuses("hil s.toml")
    Path("s.toml").write_text("poses = [[1, 1, 0], [1, 1.01, 0]]\n[expect]\ncontacts = { max = 0 }")
    assert "poses" in cli.refuses("hil s.toml --profile rover")


def test_a_users_scenario_on_wheels_starts_from_its_poses_and_leaves_out_a_stalled_robot(cli):
    Path("s.toml").write_text(
        "seconds = 2\nposes = [[1, 1, 0], [5, 3, 90], [1, 1.4, 0]]\nunder_test = [2]\n"
        '[[faults]]\nkind = "stall"\nrobots = [1]\n'
        "[expect]\nwith_group = { min = 1 }\ncollisions = { max = 0 }\nagreement = { min = 1 }"
    )
    (scenario,) = cli.json("hil s.toml --profile rover")["scenarios"]
    assert next(iter(Recording(scenario["recording"]))).state[1, :2].tolist() == [5, 3]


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
