"""`pytest hil_tests` runs these against simulated devices, and `--hil-port PORT` against a real one."""

import pytest

from foreflock_sim.hil.case import standard_suite


@pytest.mark.parametrize("scenario", standard_suite())
def test_the_device_passes(hil, scenario):
    hil(scenario).require()


def test_the_device_keeps_up_with_a_slower_clock(hil):
    """A test of one's own: any key of a scenario can be overridden."""
    hil("deadlines", rate=5, steps=8, expect={"missed_deadlines": {"max": 1}}).require()
