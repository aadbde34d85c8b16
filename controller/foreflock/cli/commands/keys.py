from pathlib import Path
from typing import Annotated

import typer

from foreflock.transport.keys import create_keys


def main(folder: Annotated[Path, typer.Argument(help="Where the two key files go.")] = Path("keys")) -> None:
    """Make the CURVE keys that an arena needs to listen beyond this machine.

    Example: foreflock keys keys
    """
    arena_file, robot_file = create_keys(folder)
    print(f"Keep {arena_file} here:  foreflock arena --listen 0.0.0.0:5600 --keys {arena_file}")
    print(f"Copy {robot_file} to the other machines:  foreflock controller --arena HOST:5600 --keys robot.key")
