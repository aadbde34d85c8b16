"""The microcontrollers that a whole firmware can be built for, and emulated on."""

from pathlib import Path
from typing import NamedTuple

from foreflock_sim.firmware import EMULATOR

_COMMON_FLAGS = "-std=c99 -O2 -Wall -Wextra -mthumb -ffunction-sections -fdata-sections"
_LINKING_FLAGS = "-nostartfiles --specs=nano.specs -Wl,--gc-sections"


class Chip(NamedTuple):
    name: str
    """Of its target, its board layer and its linker script."""
    memory: str
    core_flags: str
    machine: str
    """The board that QEMU emulates it on."""
    has_uart_fifo: bool = True

    def compiler_arguments(self, sources: list[str]) -> list[str]:
        flags = f"{_COMMON_FLAGS} {self.core_flags} {_LINKING_FLAGS} -T {self.name}.ld"
        return [*flags.split(), *sources, "-lm", "-o", "firmware.elf"]

    @property
    def emulator(self) -> list[str]:
        return [EMULATOR, "-M", self.machine, "-display", "none", "-monitor", "none", "-nic", "none"]

    def serial_arguments(self, port: Path) -> list[str]:
        if self.has_uart_fifo:
            return ["-serial", str(port)]
        # QEMU's multiplexer has a buffer, which makes such a UART ten times as fast. No byte is its escape character.
        device = f"serial,id=link,mux=on,path={str(port).replace(',', ',,')}"
        return ["-chardev", device, "-serial", "chardev:link", "-echr", "256"]


MICROBIT = Chip("microbit", "the micro:bit's 256 kB of flash and 16 kB of RAM", "-mcpu=cortex-m0", "microbit")
STM32F405 = Chip(
    "stm32f405",
    "the STM32F405's 1 MB of flash and 128 kB of RAM",
    "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard -fno-math-errno -ffp-contract=fast -funroll-loops",
    "netduinoplus2",
    has_uart_fifo=False,
)
