"""What the simulator's subcommands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from foreflock.errors import InputError
from foreflock.protocol.codec import printable
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock.transport.sockets import SocketLink

ScenarioFile = Annotated[
    Path | None, typer.Argument(metavar="[SCENARIO.toml]", help="Settings, which flags override.", show_default=False)
]
RecordingFile = Annotated[Path, typer.Argument(metavar="RUN.mcap", help="A recording.", show_default=False)]
Record = Annotated[Path | None, typer.Option(metavar="RUN.mcap", help="Record the run.")]
Headless = Annotated[bool, typer.Option("--headless", help="Open no window.")]
Listen = Annotated[str, typer.Option(metavar="ADDRESS", help="Where the arena listens. Port 0 is any free one.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")]
Trust = Annotated[bool, typer.Option("--trust", help="Run the Python files that the recording names as policies.")]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Cores to use. By default, all.")]


def arena_link(arena: str | None, keys: Path | None, for_a_robot: bool = True) -> SocketLink:
    return SocketLink(Address.parse(arena) if arena else None, Keys.load(keys), for_a_robot, flushes=for_a_robot)


def untrusted(recording: Path, files: Iterable[Path]) -> InputError:
    names = printable(", ".join(sorted(map(str, files))))
    return InputError(f"{recording} was flown by Python code in {names}; add --trust to run that code")
