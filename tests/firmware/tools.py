"""Builds the C for this machine under sanitizers, and counts its instructions on an emulated Cortex-M0."""

import shutil
import subprocess
from pathlib import Path

import numpy as np

from foreflock_sim import Scenario, run
from foreflock_sim.devices.ld06_packets import whole_turn
from foreflock_sim.firmware import SOURCES
from foreflock_sim.firmware.build import build_firmware
from foreflock_sim.firmware.chips import MICROBIT, STM32F405
from tests.support import need

HERE = Path(__file__).parent
STRICT = "-std=c99 -O1 -Wall -Wextra -Wconversion -Werror -pedantic -fsanitize=address,undefined -fno-sanitize-recover"


def host_program(folder, main, *sources, defines=()):
    """A function from standard input to standard output."""
    need("cc")
    program = folder / Path(main).stem
    paths = [folder / name if (folder / name).exists() else SOURCES / name for name in sources]
    subprocess.run(
        ["cc", *STRICT.split(), *defines, f"-I{folder}", f"-I{SOURCES}", HERE / main, *paths, "-lm", "-o", program],
        check=True,
    )
    return lambda data: subprocess.run([program], input=data, stdout=subprocess.PIPE, check=True).stdout


def readings(model, steps, **settings):
    """`[robots, steps + 1, 1 + bytes]`: the last move and the packed retina of each robot in a run of the model."""
    frames = []
    run(Scenario(model=model, steps=steps, seed=5, **settings), on_frame=frames.append)
    rows = [np.column_stack([each.last_moves, np.packbits(each.retinas, axis=1, bitorder="little")]) for each in frames]
    return np.array(rows).astype(np.uint8).swapaxes(0, 1), frames


def instructions(model, folder):
    """For each of 1,010 decisions of the firmware that `deploy` wrote to `folder`, to the nearest thousand."""
    rows = readings(model, 100)[0][:10].reshape(1010, -1)
    (folder / "readings.inc").write_text("".join("{" + ",".join(map(str, row)) + "},\n" for row in rows))
    shutil.copy(HERE / "count_instructions.c", folder)
    build_firmware(MICROBIT, folder, ["count_instructions.c", "microbit.c", "ff_policy.c", "ff_model.c"])
    return 1000 * _printed_numbers(MICROBIT, folder, len(rows))


def rover_instructions(scans, folder):
    """For each scan, of the firmware that `deploy` wrote to `folder`. Also the most stack that it used."""
    turns = [whole_turn(ranges_m) for ranges_m in scans]
    (folder / "turns.inc").write_text("".join("{" + ",".join(map(str, turn)) + "},\n" for turn in turns))
    shutil.copy(HERE / "count_rover_instructions.c", folder)
    sources = ["count_rover_instructions.c", "stm32f405.c", *(path.name for path in folder.glob("ff_*.c"))]
    build_firmware(STM32F405, folder, [f"-DTURN_BYTES={len(turns[0])}", *sources])
    microseconds, stack_bytes = _printed_numbers(STM32F405, folder, 2 * len(turns)).reshape(-1, 2).T
    return 1000 * microseconds, int(stack_bytes.max())


def _printed_numbers(chip, folder, count):
    command = [*chip.emulator, "-icount", "shift=0", "-kernel", folder / "firmware.elf", "-serial", "stdio"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as emulator:
        try:
            return np.array([int(emulator.stdout.readline()) for _ in range(count)])
        finally:
            emulator.kill()
