from contextlib import closing
from typing import Annotated

import typer

from foreflock.cli.options import ArenaOption, KeysFile
from foreflock_sim.arena.remote import Remote
from foreflock_sim.commands.options import arena_link


def main(
    release: Annotated[bool, typer.Option("--release", help="Let the robots go on.")] = False,
    arena: ArenaOption = None,
    keys: KeysFile = None,
) -> None:
    """Stop every robot within one step, and hold them until released.

    Example: foreflock stop
    """
    with closing(Remote(arena_link(arena, keys, for_a_robot=False))) as remote:
        step = remote.ask("release" if release else "halt")["step"]
    print(f"Released at step {step}." if release else f"Stopped at step {step}; `foreflock stop --release` lets go.")
