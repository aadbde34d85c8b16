"""`pytest hil_tests` runs these against simulated devices, and `--hil-port PORT` against a real one."""

from foreflock import RobotProfile
from foreflock_sim.hil.catalogue import standard_suite


def pytest_generate_tests(metafunc):
    """With `--hil-profile`, the scenarios are those on wheels."""
    if "scenario" in metafunc.fixturenames:
        profile = metafunc.config.getoption("hil_profile")
        metafunc.parametrize("scenario", standard_suite(RobotProfile.load(profile) if profile else None))


def test_the_device_passes(hil, scenario):
    hil(scenario).require()


def test_the_device_keeps_up_with_a_slower_clock(hil):
    """A test of one's own: any key of a scenario can be overridden."""
    hil("deadlines", rate=5, steps=8, expect={"missed_deadlines": {"max": 1}}).require()
