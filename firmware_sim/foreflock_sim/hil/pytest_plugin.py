"""Options and fixtures for running HIL scenarios under pytest. Installing Foreflock is enough to have them."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from foreflock_sim.hil.case import Device
    from foreflock_sim.hil.runner import Verdict

_OPTIONS = {
    "port": "test the device on this serial port, not a simulated one",
    "baud": "the speed of its link",
    "link": "test this kind of simulated device: serial or mcu; or ros, for whatever drives the robot there",
    "namespace": "the robot's namespace on ROS",
    "model": "the network that the device should run",
    "policy": "what the robot under test decides with, such as FILE.py:CLASS",
    "profile": "test a wheeled robot's brain: a shipped profile, or a TOML file",
}


def pytest_addoption(parser: pytest.Parser) -> None:
    for name, meaning in _OPTIONS.items():
        parser.getgroup("foreflock").addoption(f"--hil-{name}", help=meaning)


@pytest.fixture(scope="session")
def hil_device(pytestconfig: pytest.Config) -> "Device":
    """The device that the --hil options describe."""
    from foreflock_sim.hil.case import Device

    return Device.parse({name: pytestconfig.getoption(f"hil_{name}") for name in _OPTIONS})


@pytest.fixture
def hil(hil_device: "Device", tmp_path: Path) -> Callable[..., "Verdict"]:
    """`hil(scenario, **overrides)` runs a standard scenario or a TOML file against the device, for its verdict."""
    from foreflock_sim.hil.catalogue import load_trial
    from foreflock_sim.hil.runner import run_trial

    def run(scenario: str | Path, **overrides: Any) -> "Verdict":
        verdict = run_trial(load_trial(scenario, hil_device, overrides), tmp_path)
        if verdict.skipped:
            pytest.skip(verdict.skipped)
        return verdict

    return run
