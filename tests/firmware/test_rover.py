"""The whole robot: its Arduino sketch on a stand-in for the core, and its firmware on an emulated STM32F405."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from foreflock import Autopilot
from foreflock_models.deploy.autopilot import deploy_autopilot
from foreflock_sim import Scenario, run
from foreflock_sim.devices.ld06_packets import whole_turn
from foreflock_sim.devices.terminal import Terminal
from foreflock_sim.firmware.chips import STM32F405
from tests.controller.scenes import scan_of
from tests.firmware.c_autopilot import CAutopilot, library_of
from tests.firmware.test_arduino import avr_errors
from tests.firmware.tools import HERE, rover_instructions
from tests.floors import ROVER, Case, readings_of
from tests.support import Running, need, until

TOOLS = "arm-none-eabi-gcc", "qemu-system-arm"
TURNS = [whole_turn(scan_of(ROVER, 0, random=np.random.default_rng(seed))) for seed in range(5)]
BYTE_US = 100_000 // len(TURNS[0])


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    deploy_autopilot(ROVER, None, "arduino", folder := tmp_path_factory.mktemp("library"))
    return folder


@pytest.fixture(scope="module")
def firmware(tmp_path_factory):
    need(*TOOLS)
    folder = tmp_path_factory.mktemp("firmware")
    return folder, deploy_autopilot(ROVER, None, "stm32f405", folder)


@pytest.mark.parametrize("board", ["", "-DESP32"], ids=["ARM", "ESP32"])
def test_the_sketch_drives_on_scans_and_brakes_when_they_stop(library, board):
    need("c++")
    sketch = f"-I{library}/src {board} -DBYTE_US={BYTE_US} -include {HERE}/stand_in_core.h *.o -x c++"
    command = f"cc -c {library}/src/*.c && c++ -Wall -Werror {sketch} {library}/examples/Rover/Rover.ino && ./a.out"
    said = subprocess.run(command, shell=True, input=b"".join(TURNS), stdout=subprocess.PIPE, check=True).stdout
    writes = np.array(said.split(), int).reshape(-1, 3)  # Microseconds, the pin and the duty.
    assert len(set(writes[:, 1])) == 4
    pulsed = writes[writes[:, 2] < 255]
    assert pulsed[0, 0] == pytest.approx(100_000, abs=2000)
    assert len(set(pulsed[:, 1])) == 2
    assert writes[-4:, 2].tolist() == [255] * 4
    assert writes[-1, 0] == pytest.approx(BYTE_US * sum(map(len, TURNS)) + 150_000, abs=200)


def test_an_avr_board_gets_one_clear_error_for_the_rover_too(library):
    errors = avr_errors(library, "atmega2560", "mega")
    assert len(messages := {line for lines in errors.values() for line in lines}) == 1
    assert "Choose a 32-bit board" in messages.pop()


def test_the_firmware_fits_its_budgets(firmware):
    folder, report = firmware
    assert report["flash_bytes"] <= 160_000
    assert report["ram_bytes"] <= 24_000
    Path("copy").mkdir()
    subprocess.run(f"cp {folder}/* copy && make -C copy -B", shell=True, check=True, capture_output=True)
    assert Path("copy/firmware.hex").read_bytes() == (folder / "firmware.hex").read_bytes()
    crowd = Case(ROVER, 12, (1.0, 0.9)).scenario(4, 0)
    scans = [ranges_m for _, ranges_m, _ in readings_of(crowd, [Autopilot(ROVER, "onnx") for _ in range(12)])[0]]
    instructions, stack_bytes = rover_instructions(scans, Path("copy"))
    assert 100_000 < instructions.max() <= 400_000
    assert stack_bytes < 1200


def test_alone_the_firmware_drives_from_its_own_lidar_and_brakes_when_that_stops(firmware):
    """The emulator logs each write to the timer that makes the motors' pulses."""
    lidar = Terminal(Path("lidar"))
    ports = ["-serial", "null", *STM32F405.serial_arguments(lidar.link.resolve())]
    trace = ["-trace", "memory_region_ops_write", "-D", "writes.log"]
    emulator = Running([*STM32F405.emulator, "-kernel", firmware[0] / "firmware.elf", *ports, *trace])

    def duties():
        log = Path("writes.log")
        return [
            int(duty, 16)
            for duty in re.findall(r"addr 0x40000438 value (\w+) ", log.read_text() if log.exists() else "")
        ]

    try:
        assert set(until(duties)) == {4200}
        # The chip's inbox is sized for a real lidar's pace, so a packet at a time is sent.
        stream = (turn[at : at + 47] for _ in range(1000) for turn in TURNS for at in range(0, len(turn), 47))
        until(lambda: lidar.write(next(stream)) and min(duties()) < 4200, "the wheels to turn")
        until(lambda: duties()[-30:] == [4200] * 30, "the wheels to stop")
    finally:
        emulator.process.kill()
        lidar.close()


@pytest.mark.crowd
def test_emulated_rovers_drive_as_the_c_does_on_this_machine():
    need(*TOOLS)
    scenario = Scenario(profile="rover", agents=3, floor_m=(2, 1.5), seconds=2, seed=2, link="mcu", timeout_s=60)
    frames, library = [], library_of(ROVER.replace(sweep="clockwise"), "c")
    assert run(scenario, in_process=False, on_frame=frames.append)["missed_deadlines"] == 0
    pilots, alike = [CAutopilot(library) for _ in range(3)], []
    for frame in frames[:-1]:
        for robot, (ranges_m, odometry, time_s) in frame.rings.items():
            emulated = frame.orders.linear_m_s[robot], frame.orders.angular_rad_s[robot]
            alike.append(np.allclose(emulated, pilots[robot].update(time_s, ranges_m, odometry), atol=0.002))
    assert frames[-1].state[:, 3].max() > 0.1
    assert np.mean(alike) > 0.8  # The two round differently, so a near tie can go either way.


@pytest.mark.crowd
def test_hil_judges_the_firmware(cli):
    need(*TOOLS)
    report = cli.json("hil --profile rover --link mcu blind_lidar")
    assert (report["passed"], report["failed"], report["skipped"]) == (1, 0, 0)
