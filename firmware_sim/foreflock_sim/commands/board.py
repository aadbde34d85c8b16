import logging
from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.options import ArenaOption, KeysFile, Robot
from foreflock_sim.commands.options import arena_link
from foreflock_sim.devices.standalone import carry
from foreflock_sim.devices.terminal import Terminal, claimed
from foreflock_sim.devices.wire import SimulatedBoard


def main(
    port: Annotated[Path, typer.Argument(help="The name to give the board's port.", show_default=False)],
    baud: Annotated[int | None, typer.Option(min=50, help="Pace its bytes at this rate.")] = None,
    robot: Robot = None,
    arena: ArenaOption = None,
    keys: KeysFile = None,
) -> None:
    """Simulate one robot's sensor-and-motor board on a pseudo-terminal, fed by an arena.

    Example: foreflock board ./ttyROBOT & foreflock controller --port ./ttyROBOT
    """
    link = arena_link(arena, keys)
    with claimed(port):
        board = SimulatedBoard(link, Terminal(port), robot, baud)
        logging.getLogger(__name__).info("board on %s", port)
        carry(board)
