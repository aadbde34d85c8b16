from typing import Annotated

import typer

from foreflock.cli.options import ArenaOption, Baud, KeysFile, Robot
from foreflock.transport.port import DEFAULT_BAUD, Port
from foreflock_sim.commands.options import arena_link
from foreflock_sim.devices.standalone import carry
from foreflock_sim.devices.wire import Wire


def main(
    port: Annotated[str, typer.Argument(help="A serial port or pyserial URL.", show_default=False)],
    baud: Baud = None,
    robot: Robot = None,
    arena: ArenaOption = None,
    keys: KeysFile = None,
) -> None:
    """Join a device that runs a policy, such as a flashed micro:bit, to an arena as one robot's brain.

    Example: foreflock bridge /dev/ttyACM0
    """
    carry(Wire(arena_link(arena, keys), Port(port, baud or DEFAULT_BAUD), robot))
