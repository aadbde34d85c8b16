"""The C firmware, its build, and its emulator."""

import shutil
from pathlib import Path

from foreflock.errors import RunError

SOURCES = Path(__file__).parent / "c"
COMPILER = "arm-none-eabi-gcc"
EMULATOR = "qemu-system-arm"
_INSTALL = "sudo apt-get install qemu-system-arm gcc-arm-none-eabi libnewlib-arm-none-eabi"


class MissingTool(RunError):
    pass


def require_tools(*tools: str) -> None:
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        raise MissingTool(f"{' and '.join(missing)} must be installed; on Debian or Ubuntu: {_INSTALL}")
