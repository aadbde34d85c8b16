from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Flags, Json, with_flags
from foreflock_models.dataset import Dataset, Plan
from foreflock_sim.commands.options import Scheduler, Workers


@with_flags(Plan)
def main(
    flags: Flags,
    folder: Annotated[Path, typer.Argument(help="Where the shards go.", show_default=False)],
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Record the search's retinas, moves and scores. Run it again to carry on after an interruption.

    Example: foreflock dataset data --runs 100
    """
    dataset = Dataset.create(folder, flags)
    recorded, plan = dataset.fill(workers, scheduler), dataset.plan
    counts = {"runs": plan.runs, "decisions": plan.decisions, "shards": plan.shards, "recorded_now": recorded}
    print_result({"folder": str(folder), **counts}, as_json)
