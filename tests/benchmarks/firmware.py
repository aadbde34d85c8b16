"""The micro:bit's firmware over 1,010 recorded decisions, and the STM32F405's over 500 scans, both emulated."""

import tempfile
from pathlib import Path

from foreflock import Autopilot
from foreflock.cli.console import print_table
from foreflock.network.onnx_file import load_network
from foreflock_models.deploy.autopilot import deploy_autopilot
from foreflock_models.deploy.targets import deploy
from tests.firmware.tools import instructions, rover_instructions
from tests.floors import ROVER, Case, readings_of


def rover_scans():
    """Half from a flock in a room, and half from a dense crowd, which is the most work."""
    for case in (Case(ROVER, 10, (6.4, 4.4)), Case(ROVER, 30, (1.5, 1.2))):
        readings = readings_of(case.scenario(26, 0), [Autopilot(ROVER, "onnx") for _ in range(case.agents)])
        yield from (ranges_m for _, ranges_m, _ in readings[0][:250])


def row(model, report, counts):
    return model, report["flash_bytes"], report["ram_bytes"], counts.mean(), int(counts.max()), report["agreement"]


def main():
    rows = []
    for model in ("paper", "default"):
        with tempfile.TemporaryDirectory() as folder:
            report, counts = deploy(load_network(model), "microbit", Path(folder)), instructions(model, Path(folder))
        rows.append(row(model, report, counts))
    with tempfile.TemporaryDirectory() as folder:
        report = deploy_autopilot(ROVER, None, "stm32f405", Path(folder))
        rows.append(row("rover", report, rover_instructions(rover_scans(), Path(folder))[0]))
    print_table(["model", "flash (bytes)", "RAM (bytes)", "mean instructions", "most", "agreement"], rows)
