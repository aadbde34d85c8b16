from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.options import Flags, Json, KeysFile, Overwrite, with_flags
from foreflock.errors import InputError
from foreflock.transport.address import Address
from foreflock.transport.keys import Keys
from foreflock_sim.commands.options import Headless, Listen, Record, ScenarioFile, Trust, untrusted
from foreflock_sim.commands.unused_models import warn_of_models_unused_in
from foreflock_sim.scenario.settings import Scenario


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
    resume: Annotated[
        Path | None,
        typer.Option(metavar="RUN.mcap", help="Carry a recorded run on, in-process, to --steps or --seconds in all."),
    ] = None,
    trust: Trust = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run a swarm, each robot in its own process, and print its measures. Ctrl-C ends it early.

    Example: foreflock run --agents 50 --steps 500 --headless --record run.mcap
    """
    if resume and (scenario or flags.keys() - {"steps", "seconds"}):
        raise InputError("a resumed run keeps its settings; only --steps can change, or on wheels --seconds")
    if scenario and scenario.suffix == ".mcap":
        raise InputError(f"{scenario} is a recording; play it with `foreflock view`, or carry it on with --resume")
    settings = Scenario.load(scenario, {} if resume else flags)
    warn_of_models_unused_in([settings], flags)

    from foreflock_sim.commands.flight import fly
    from foreflock_sim.launch.run import Launch
    from foreflock_sim.recording.reader import Recording

    past = Recording(resume) if resume else None
    if past and past.scenario.own_policy_files() and not trust:
        raise untrusted(past.path, past.scenario.own_policy_files())
    launch = Launch(
        resume=past,
        in_process=in_process or bool(past),
        threads=threads,
        window=not headless,
        listen=Address.parse(listen),
        keys=Keys.load(keys),
        record=record or resume,
        overwrite=overwrite or not record,
        stop_on_signal=True,
    )
    fly(past.scenario.replace(**flags) if past else settings, launch, as_json)
