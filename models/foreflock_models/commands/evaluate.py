from typing import Annotated

import typer

from foreflock.cli.console import figure, print_result, print_table
from foreflock.cli.options import Flags, Json, with_flags
from foreflock.errors import InputError
from foreflock_sim.commands.options import Workers
from foreflock_sim.faults.sensor import FlippedBits
from foreflock_sim.scenario.settings import Scenario

_CHOSEN = {"agents", "steps", "tau", "measure", "preset", "profile", "floor_m", "seconds"}
_LENGTH = {"seconds": 200}
"""Of a run on wheels."""


@with_flags(Scenario, *(Scenario.model_fields.keys() - _CHOSEN))
def main(
    flags: Flags,
    model: Annotated[str, typer.Argument(metavar="[NAME|FILE.onnx]")] = "default",
    seeds: Annotated[int, typer.Option(min=1, max=10_000, help="Runs to average.")] = 20,
    first_seed: Annotated[int, typer.Option(min=0, max=2**30, help="The first run's seed.")] = 1000,
    flip: Annotated[float, typer.Option(min=0, max=1, help="Share of retina bits that are flipped.")] = 0.0,
    search: Annotated[bool, typer.Option(help="Fly the search too, and compare decisions with it.")] = True,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Fly a network on unseen seeds, and print its measures beside the search's.

    Agreement is the share of the search's own states in which the network picks a best move, and regret is the score
    that its pick gives up on average. On wheels, only the flocks are compared, and a ring of rangers has no search.

    Example: foreflock evaluate my-policy/model.onnx --agents 20
    """
    from foreflock.network.onnx_file import load_network
    from foreflock.network.wheeled_file import network_for
    from foreflock_models.evaluation import evaluate

    faults = [FlippedBits.parse({"share": flip})] if flip else []
    if "profile" in flags:
        scenario = Scenario.load(
            None, {"model": model, "faults": faults} | (flags if "steps" in flags else _LENGTH | flags)
        )
    else:
        build = load_network(model).build.model_dump()
        scenario = Scenario.parse({"steps": 1000, "model": model, "faults": faults} | build | flags)
    if scenario.profile:
        network_for(scenario.profile, scenario.wheeled_model)
        search &= not scenario.profile.is_ring
    if scenario.agents < 2 or not scenario.step_count():
        raise InputError("an evaluation needs at least 2 agents and 1 step")
    result = evaluate(scenario, range(first_seed, first_seed + seeds), workers, search)
    if as_json:
        return print_result(result, as_json)
    flown = ["model", "search"][: 1 + search]
    rows = [
        [
            measure.replace("_", " "),
            *(f"{figure(result[who][measure])} ± {result[f'{who}_sd'][measure]:.2g}" for who in flown),
        ]
        for measure in result["model"]
    ]
    rows += [[name, result[name], ""] for name in ("agreement", "regret") if name in result]
    return print_table([f"mean ± SD of {seeds}", *flown], rows)
