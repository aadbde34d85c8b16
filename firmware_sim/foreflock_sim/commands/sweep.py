import logging
from pathlib import Path
from typing import Annotated

import typer

from foreflock.cli.console import print_result
from foreflock.cli.options import Flags, Json, with_flags
from foreflock_sim.commands.options import ScenarioFile, Scheduler, Workers
from foreflock_sim.commands.unused_models import warn_of_models_unused_in
from foreflock_sim.scenario.settings import Scenario


@with_flags(Scenario, "link", "baud", "sensor", "rate", "timeout_s", "join_timeout_s")
def main(
    flags: Flags,
    scenario: ScenarioFile = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B,C", help="A setting to vary. May be repeated.")
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=100_000, help="Runs at each point, from --seed on.")] = 3,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where results.csv and plot.png go.")] = Path("sweep"),
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Run every combination of some settings. Run it again to carry on; finished runs are kept.

    Example: foreflock sweep --vary tau=3,4,5 --vary sensors=20,40 --seeds 5 --steps 500
    """
    from foreflock_sim.analysis.page import save_png
    from foreflock_sim.launch.run import run
    from foreflock_sim.studies.cache import ResultCache
    from foreflock_sim.studies.sweep import grid, write_table
    from foreflock_sim.studies.sweep_plot import draw_sweep

    first_seed = Scenario.load(scenario, flags).seed
    points = grid(vary or [], range(first_seed, first_seed + seeds))
    scenarios = [Scenario.load(scenario, flags | point) for point in points]
    warn_of_models_unused_in(scenarios, flags)
    cache = ResultCache(out, run, workers, scheduler)
    results = cache.results(scenarios)
    write_table(points, results, out / "results.csv")
    save_png(draw_sweep(points, results), out / "plot.png")
    failed = [(point, result["error"]) for point, result in zip(points, results, strict=True) if "error" in result]
    for point, error in failed:
        logging.getLogger(__name__).error("%s failed: %s", ", ".join(f"{key}={point[key]}" for key in point), error)
    counts = {"runs": len(points), "flown_now": cache.flown, "failed": len(failed)}
    print_result(counts | {"table": str(out / "results.csv"), "plot": str(out / "plot.png")}, as_json)
    raise typer.Exit(1 if failed else 0)
