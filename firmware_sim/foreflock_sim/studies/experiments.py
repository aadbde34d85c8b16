"""The paper's results, one function each. Every function runs what it needs, draws, and returns its findings."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from foreflock_sim.analysis import page
from foreflock_sim.studies.cache import Result


class Scale(NamedTuple):
    seeds: int
    steps: int
    sweep_seeds: int
    sweep_steps: int
    most_iterations: int
    met_within: float
    iteration_seeds: int
    iteration_steps: int
    large: dict[str, int]
    large_seeds: int


FULL = Scale(5, 1000, 3, 500, 20, 0.001, 2, 300, {"agents": 500, "tau": 5, "steps": 300}, 2)
QUICK = Scale(2, 400, 2, 200, 12, 0.005, 1, 100, {"agents": 150, "tau": 4, "steps": 120}, 2)


class Finding(NamedTuple):
    claim: str
    ours: str
    agrees: bool


Fly = Callable[[Sequence[dict[str, Any]], int], list[list[Result]]]
"""Takes settings and a number of seeds, and gives a list of results for each of the settings."""


def column(results: list[Result], name: str) -> list[float]:
    return [result[name] for result in results if result[name] is not None]


def mean(results: list[Result], name: str) -> float:
    return float(np.mean(column(results, name) or np.nan))


def spread(results: list[Result], name: str, digits: int = 3) -> str:
    return f"{mean(results, name):.{digits}f} ± {np.std(column(results, name) or np.nan):.{digits}f}"


def _bars(axes: Axes, flown: dict[str, list[Result]], name: str) -> None:
    for place, results in enumerate(flown.values()):
        axes.bar(place, mean(results, name), alpha=0.55)
        axes.plot([place] * len(results), column(results, name), ".", color="#1c2330")
    axes.set_xticks(range(len(flown)), list(flown))
    axes.set_title(name.replace("_", " ").capitalize())


def default_flock(fly: Fly, scale: Scale, panels: list[Axes]) -> list[Finding]:
    """The default flock"""
    (runs,) = fly([{"steps": scale.steps}], scale.seeds)
    page.draw_trajectories(panels[0], np.array(runs[0]["last_places"]))
    panels[0].set_title("The last steps of one run")
    for name in ("order", "opacity"):
        panels[1].plot(*np.array(runs[0]["series"][name]).T, label=name)
    panels[1].set(title="Order and opacity", xlabel="step", ylim=(0, 1.02))
    panels[1].legend()
    return [
        Finding("Order about 0.98", spread(runs, "order"), abs(mean(runs, "order") - 0.98) <= 0.01),
        Finding(
            "Marginal opacity: about as many sensors lit as dark",
            spread(runs, "opacity"),
            0.25 <= mean(runs, "opacity") <= 0.75,
        ),
    ]


def collisions(fly: Fly, scale: Scale, panels: list[Axes]) -> list[Finding]:
    """Collisions beside two controls"""
    runs, unpruned = fly([{"steps": scale.steps}, {"steps": scale.steps, "prune_collisions": False}], scale.seeds)
    at_random = [{"collisions": run["random_collisions"]} for run in runs]
    flown = {"search": runs, "random moves": at_random, "no pruning": unpruned}
    _bars(panels[0], flown, "collisions")
    panels[0].set(yscale="log", ylabel="pairs per robot and step")
    panels[0].yaxis.set_major_formatter("{x:g}")
    panels[0].minorticks_off()
    _bars(panels[1], {"search": runs, "no pruning": unpruned}, "nearest_neighbour")
    findings = []
    for name, control in [("random moves from the same states", at_random), ("the search without pruning", unpruned)]:
        ratios = [
            {"times": other["collisions"] / run["collisions"] if run["collisions"] else None}
            for run, other in zip(runs, control, strict=True)
        ]
        ours = f"{spread(ratios, 'times', 0)} times fewer than {name}"
        findings.append(
            Finding("100 to 1,000 times fewer collisions than a control", ours, 100 <= mean(ratios, "times") <= 1000)
        )
    return findings


def correlation(fly: Fly, scale: Scale, panels: list[Axes]) -> list[Finding]:
    """Correlation length against swarm size"""
    sizes = (50, 75, 100, 150, 200)
    flown = fly([{"agents": agents, "steps": scale.sweep_steps} for agents in sizes], scale.sweep_seeds)
    points = [np.array([(run["swarm_size"], run["correlation_length"] or np.nan) for run in runs]) for runs in flown]
    for agents, runs, found in zip(sizes, flown, points, strict=True):
        panels[0].plot(*runs[0]["correlation"], label=f"N = {agents}")
        panels[1].plot(*found.T, "o")
    size, length = (everything := np.concatenate(points))[np.isfinite(everything[:, 1])].T
    (slope, intercept), covariance = np.polyfit(size, length, 1, cov=True)
    fit = np.corrcoef(size, length)[0, 1] ** 2
    panels[0].axhline(0, color=page.GREY, linewidth=0.8)
    panels[0].set(
        title="Velocity correlation", xlabel="distance (radii)", xlim=(0, 1.1 * length.max()), ylim=(-0.2, 0.3)
    )
    panels[0].legend()
    panels[1].plot(np.sort(size), intercept + slope * np.sort(size), color=page.GREY)
    panels[1].set(title="Correlation length", xlabel="size of the largest group (radii)", ylabel="radii")
    ours = f"slope {slope:.2f} ± {np.sqrt(covariance[0, 0]):.2f}, R² {fit:.2f}"
    return [Finding("Correlation length grows in line with swarm size", ours, bool(slope > 0 and fit >= 0.8))]


def limits(fly: Fly, scale: Scale, panels: list[Axes]) -> list[Finding]:
    """Foresight and sensors"""
    found = {}
    for axes, key, values in zip(
        panels, ("tau", "sensors"), ((2, 3, 4, 5), (4, 8, 16, 40, 90, 180, 360, 720)), strict=True
    ):
        settings = [{key: value, "steps": scale.sweep_steps} for value in values]
        found[key] = dict(zip(values, fly(settings, scale.sweep_seeds), strict=True))
        for name in ("order", "largest_group"):
            page.draw_spread(
                axes, {value: column(runs, name) for value, runs in found[key].items()}, name.replace("_", " ")
            )
        axes.set(xlabel="τ" if key == "tau" else key, ylim=(0, 1.05), xscale="linear" if key == "tau" else "log")
        axes.set_xticks(values, list(map(str, values)))
        axes.minorticks_off()
    panels[0].legend()

    def breaks_up(claim: str, key: str, value: int, sound: int) -> Finding:
        broken, whole = found[key][value], found[key][sound]
        there, here = (spread(runs, "largest_group", 2) for runs in (broken, whole))
        ours = f"largest group {there} at {value}, and {here} at {sound}"
        return Finding(claim, ours, mean(broken, "largest_group") < 0.8 < mean(whole, "largest_group"))

    return [
        breaks_up("The flock breaks up for τ < 4", "tau", 3, 4),
        breaks_up("Too few sensors lose the flock", "sensors", 4, 40),
        breaks_up("Too many sensors lose the flock", "sensors", 720, 40),
    ]


def _iterate(fly: Fly, scale: Scale, predictor: str) -> tuple[list[list[float]], list[list[Result]]]:
    """Feed the realised order back as the target, from above and below. Returns both chains and their last runs."""
    chains = [[0.999], [0.93]]
    while True:
        settings = [
            {"steps": scale.iteration_steps, "predictor": predictor, "target_order": chain[-1]} for chain in chains
        ]
        flown = fly(settings, scale.iteration_seeds)
        for chain, runs in zip(chains, flown, strict=True):
            chain.append(round(mean(runs, "order"), 4))
        if abs(chains[0][-1] - chains[1][-1]) <= scale.met_within or len(chains[0]) > scale.most_iterations:
            return chains, flown


def self_consistency(fly: Fly, scale: Scale, panels: list[Axes]) -> list[Finding]:
    """Self-consistent predictors"""
    findings = []
    for predictor, letter, colour in [("order", "A", page.BLUE), ("vicsek", "B", page.RED)]:
        (above, below), last = _iterate(fly, scale, predictor)
        panels[0].plot(above, "o-", color=colour, markersize=4, label=f"{letter}: {predictor}")
        panels[0].plot(below, "o--", color=colour, markersize=4)
        ours = f"{spread(last[0], 'order')} from above, {spread(last[1], 'order')} from below"
        findings.append(Finding(f"Heuristic {letter} converges to one order", ours, abs(above[-1] - below[-1]) <= 0.01))
    panels[0].set(title="Realised order, fed back as the target", xlabel="iteration")
    panels[0].locator_params(axis="x", integer=True)
    panels[0].legend(loc="lower right")
    targets = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95)
    settings = [{"predictor": "order", "target_order": target, "steps": scale.sweep_steps} for target in targets]
    flown = dict(zip(targets, fly(settings, scale.sweep_seeds), strict=True))
    page.draw_spread(panels[1], {target: column(runs, "largest_group") for target, runs in flown.items()})
    panels[1].set(title="Largest group under heuristic A", xlabel="target order", ylim=(0, 1.05))
    ours = "largest group " + ", ".join(
        f"{spread(flown[target], 'largest_group', 2)} at {target}" for target in (0.8, 0.9, 0.95)
    )
    fragments = mean(flown[0.8], "largest_group") < 0.8 < mean(flown[0.95], "largest_group")
    return [*findings, Finding("Heuristic A fragments below about 0.9", ours, fragments)]


def large_swarm(fly: Fly, scale: Scale, panels: list[Axes]) -> list[Finding]:
    """A large swarm under both measures"""
    names = ("distinct", "continuous")
    flown = dict(zip(names, fly([scale.large | {"measure": name} for name in names], scale.large_seeds), strict=True))
    for axes, (name, runs) in zip(panels, flown.items(), strict=True):
        page.draw_trajectories(axes, np.array(runs[0]["last_places"])[-4:])
        axes.set_title(f"{name}, after {scale.large['steps']} steps")
    ours = ", ".join(f"{spread(runs, 'largest_group', 2)} {name}" for name, runs in flown.items())
    better = mean(flown["continuous"], "largest_group") > mean(flown["distinct"], "largest_group")
    where = f"largest group at N={scale.large['agents']}, τ={scale.large['tau']}: {ours}"
    return [Finding("At N=500, τ=5 the continuous measure holds together better", where, better)]


def network(fly: Fly, scale: Scale, panels: list[Axes]) -> list[Finding]:
    """The network beside the search"""
    brains = {"search": {}, "paper network": {"model": "paper"}, "default network": {"model": "default"}}
    flown = dict(
        zip(brains, fly([{"steps": scale.steps, **brain} for brain in brains.values()], scale.seeds), strict=True)
    )
    _bars(panels[0], flown, "order")
    _bars(panels[1], flown, "overlap")
    findings = []
    for name in ("paper network", "default network"):
        ours = ", ".join(
            f"{measure.replace('_', ' ')} {spread(flown[name], measure)}"
            for measure in ("order", "largest_group", "overlap")
        )
        close = all(
            abs(mean(flown[name], each) - mean(flown["search"], each)) <= 0.02
            for each in ("order", "largest_group", "overlap")
        )
        findings.append(Finding("A network closely mimics the search's flock", f"{name}: {ours}", close))
    return findings


EXPERIMENTS = [default_flock, collisions, correlation, limits, self_consistency, large_swarm, network]
