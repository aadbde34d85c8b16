from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.console import print_result, print_table
from foreflock.cli.options import Json
from foreflock_sim.commands.options import Scheduler, Workers


def main(
    quick: Annotated[bool, typer.Option("--quick", help="Fewer, shorter and smaller runs.")] = False,
    only: Annotated[list[int] | None, typer.Option(min=1, max=7, help="Just this result. May be repeated.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the figures and table.md go.")] = Path("reproduction"),
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Draw each of the paper's results, and set its claims beside our figures. Run it again to carry on.

    Example: foreflock reproduce --quick
    """
    from foreflock_sim.studies.experiments import FULL, QUICK
    from foreflock_sim.studies.reproduce import reproduce, verdict

    rows = reproduce(out, QUICK if quick else FULL, only or [], workers, scheduler)
    if as_json:
        return print_result({"folder": str(out), "findings": rows}, as_json)
    print_table(
        ["", "the paper", "Foreflock", ""], [(row["result"], row["claim"], row["ours"], verdict(row)) for row in rows]
    )
    return print(f"\nThe figures are in {out}")
