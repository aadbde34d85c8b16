"""The micro:bit firmware on an emulated Cortex-M0: 1,010 recorded decisions."""

import tempfile
from pathlib import Path

from foreflock.cli.console import print_table
from foreflock.network.onnx_file import load_network
from foreflock_models.deploy.targets import deploy
from tests.firmware.tools import instructions


def main():
    rows = []
    for model in ("paper", "default"):
        with tempfile.TemporaryDirectory() as folder:
            report, counts = deploy(load_network(model), "microbit", Path(folder)), instructions(model, Path(folder))
        rows.append(
            (model, report["flash_bytes"], report["ram_bytes"], counts.mean(), int(counts.max()), report["agreement"])
        )
    print_table(["model", "flash (bytes)", "RAM (bytes)", "mean instructions", "most", "agreement"], rows)
