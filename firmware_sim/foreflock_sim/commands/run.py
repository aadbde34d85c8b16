from typing import Annotated

import typer

from foreflock.commands.options import Flags, Json, KeysFile, Overwrite, with_flags
from foreflock.link.address import Address
from foreflock.link.keys import Keys
from foreflock_sim.commands.options import Headless, Listen, Record, ScenarioFile
from foreflock_sim.scenario import Scenario


@with_flags(Scenario)
def main(
    flags: Flags,
    scenario: ScenarioFile = None,
    headless: Headless = False,
    in_process: Annotated[bool, typer.Option("--in-process", help="Run every policy in this process.")] = False,
    threads: Annotated[int, typer.Option(min=1, max=1024, help="Threads that decide, with --in-process.")] = 1,
    listen: Listen = "127.0.0.1:0",
    keys: KeysFile = None,
    record: Record = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run a swarm, each robot in its own process, and print its measures. Ctrl-C ends it early.

    Example: foreflock run --agents 50 --steps 500 --headless --record run.mcap
    """
    settings = Scenario.load(scenario, flags)

    from foreflock_sim.commands.flight import fly
    from foreflock_sim.swarm.run import Launch

    launch = Launch(
        in_process=in_process,
        threads=threads,
        window=not headless,
        listen=Address.parse(listen),
        keys=Keys.load(keys),
        record=record,
        overwrite=overwrite,
        stop_on_signal=True,
    )
    fly(settings, launch, as_json)
