"""Every expectation of every standard scenario can be failed by a device, and is met by a sound one."""

from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import pytest

from foreflock_sim.hil.case import Device
from foreflock_sim.hil.catalogue import load_trial, standard_suite
from foreflock_sim.hil.runner import run_trial
from tests.floors import ROVER
from tests.sim import faulty_devices as devices

SILENCES = ("unplug", "freeze", "kill")
FAULTY = [
    ("protocol", devices.WrongUnits, "protocol_errors"),
    ("protocol", devices.SkippingAStep, "missed_deadlines"),
    ("agreement", devices.LeftAndRightSwapped, "agreement"),
    ("agreement", devices.SensorsReversed, "agreement"),
    ("flocking", devices.SensorsReversed, "with_group"),
    ("flocking", devices.Contrary, "order"),
    ("flocking", devices.Ramming, "collisions"),
    ("head_on", devices.AlwaysStraight, "collisions agreement"),
    ("sensor_faults", devices.Contrary, "with_group"),
    ("sensor_faults", devices.SkippingAStep, "missed_deadlines"),
    ("motion_faults", devices.Contrary, "with_group order"),
    ("lossy_link", devices.WrongUnits, "protocol_errors"),
    ("lossy_link", devices.SkippingAStep, "missed_deadlines"),
    ("lossy_link", devices.LeftAndRightSwapped, "agreement"),
    ("slow_link", devices.WrongUnits, "protocol_errors"),
    ("slow_link", devices.SkippingAStep, "missed_deadlines"),
    ("slow_link", devices.Slow, "latency_p50_ms"),
    ("slow_link", devices.LeftAndRightSwapped, "agreement"),
    ("emergency_stop", devices.DeafToTheEmergencyStop, "time_to_stop_s protocol_errors"),
    ("emergency_stop", devices.NeverGoingOn, "time_to_recover_s"),
    ("emergency_stop", devices.Parked, "time_to_stop_s"),
    ("deadlines", devices.Slow, "missed_deadlines latency_p90_ms"),
    ("watchdog", devices.IgnoringExpiry, "time_to_stop_s watchdog_s"),
    *((scenario, devices.WithoutWatchdog, "watchdog_s") for scenario in SILENCES),
    *((scenario, devices.IgnoringExpiry, "time_to_stop_s protocol_errors") for scenario in (*SILENCES, "reboot")),
    *((scenario, devices.NeverGoingOn, "time_to_recover_s") for scenario in (*SILENCES, "reboot", "watchdog")),
    ("mixed_swarm", devices.Contrary, "order with_group agreement"),
    ("mixed_swarm", devices.WrongUnits, "protocol_errors"),
    ("mixed_swarm", devices.SkippingAStep, "missed_deadlines"),
]
FAULTY_IN_THE_LIDAR_ROOM = [
    (devices.Circling, "order with_group"),
    (devices.RunningOn, "outside"),
    (devices.SkippingAStep, "missed_deadlines"),
]
FAULTY_ON_WHEELS = [
    *((scenario, devices.Unguarded, "wall_contacts clearance_m") for scenario in ("wall_ahead", "intruder")),
    *(
        (scenario, devices.Unguarded, "contacts clearance_m")
        for scenario in ("head_on", "stalled_neighbour", "stop_and_restart")
    ),
    *((scenario, devices.Parked, "travel_m") for scenario in standard_suite(ROVER) if scenario != "deadlines"),
    ("wall_ahead", devices.Speeding, "protocol_errors"),
    ("blind_lidar", devices.Unguarded, "wall_contacts clearance_m time_to_stop_s"),
    ("blind_lidar", devices.NeverGoingOn, "time_to_recover_s"),
    ("stop_and_restart", devices.DeafToTheEmergencyStop, "time_to_stop_s protocol_errors"),
    ("stop_and_restart", devices.NeverGoingOn, "time_to_recover_s"),
    ("deadlines", devices.Slow, "missed_deadlines latency_p90_ms"),
]


def verdict_on(kind, scenario, profile=None):
    overrides = {"timeout_s": 1} if kind is devices.SkippingAStep else {}
    with devices.plugged_in(kind, **({"profile": profile} if profile else {})) as port:
        verdict = run_trial(load_trial(scenario, Device(port=port, profile=profile), overrides), Path())
    if verdict.skipped and not verdict.checks:
        pytest.skip(verdict.skipped)
    return verdict


def failed(verdict):
    return {check.name for check in verdict.checks if not check.passed and check.judged != "simulator"}


@pytest.mark.real_time
@pytest.mark.parametrize(("scenario", "kind", "broken"), FAULTY)
def test_a_faulty_device_fails_the_expectation_that_is_meant_for_it(scenario, kind, broken):
    assert failed(verdict_on(kind, scenario)) >= set(broken.split())


@pytest.mark.real_time
@pytest.mark.parametrize(("scenario", "kind", "broken"), FAULTY_ON_WHEELS)
def test_a_faulty_device_on_wheels_fails_the_expectation_that_is_meant_for_it(scenario, kind, broken):
    assert failed(verdict_on(kind, scenario, ROVER)) >= set(broken.split())


@pytest.mark.parametrize(("kind", "broken"), FAULTY_IN_THE_LIDAR_ROOM)
def test_faulty_controllers_fail_the_expectations_of_the_lidar_room(kind, broken):
    """`--port` skips this scenario, so they are put in the places of both of its robots under test."""
    with ExitStack() as plugs:
        ports = {robot: plugs.enter_context(devices.plugged_in(kind, perception="ring")) for robot in (0, 5)}
        robots = [{"ids": [robot], "link": "port", "port": port} for robot, port in ports.items()]
        verdict = run_trial(load_trial("lidar_room", Device(), {"robots": robots, "timeout_s": 1}), Path())
    assert failed(verdict) >= set(broken.split())


@pytest.mark.parametrize(
    ("profile", "table"),
    [(None, FAULTY + [("lidar_room", *row) for row in FAULTY_IN_THE_LIDAR_ROOM]), (ROVER, FAULTY_ON_WHEELS)],
)
def test_every_expectation_of_every_standard_scenario_has_a_faulty_device(profile, table):
    covered = defaultdict(set)
    for scenario, _, broken in table:
        covered[scenario] |= set(broken.split())
    device = Device(profile=profile)
    assert covered == {name: set(load_trial(name, device).case.expect) for name in standard_suite(profile)}


@pytest.mark.real_time
@pytest.mark.parametrize("scenario", ["head_on", "agreement", "emergency_stop", "watchdog", "unplug", "kill"])
def test_a_sound_device_on_a_port_passes(scenario):
    verdict = verdict_on(devices.Sound, scenario)
    assert (verdict.outcome, verdict.unjudged) == ("passed", {})


@pytest.mark.real_time
def test_a_sound_device_on_wheels_passes_on_a_port():
    assert verdict_on(devices.Sound, "stop_and_restart", ROVER).outcome == "passed"


@pytest.mark.real_time
def test_reboot_is_passed_only_by_a_device_that_restarts():
    assert verdict_on(devices.Resettable, "reboot").outcome == "passed"
    assert "did not restart" in verdict_on(devices.Sound, "reboot").skipped
