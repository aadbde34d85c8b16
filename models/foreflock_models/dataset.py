"""The search's decisions, in shards that are each written whole or not at all. docs/training.md gives the format."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field

from foreflock.arrays import Array
from foreflock.cli.console import progress
from foreflock.errors import InputError
from foreflock.model.params import Params
from foreflock.model.state import MAX_AGENTS
from foreflock.runtime.files import make_folder, read_text, replacing
from foreflock.runtime.nesting import parse_json
from foreflock_models.demonstration import TRAINING_SEEDS, demonstrate
from foreflock_sim.scenario.presets import PRESETS
from foreflock_sim.scenario.room import Room
from foreflock_sim.scenario.settings import Scenario
from foreflock_sim.studies.pool import results

FORMAT_VERSION = 1
RUNS_A_SHARD = 10
_MANIFEST = "dataset.json"


class Plan(Params):
    """What a dataset holds. The defaults are the paper's 10 million decisions."""

    preset: Literal["paper", "room"] = Field(default="paper", description="Settings to start from.")
    room: Room | None = None
    agents: int = Field(default=50, ge=2, le=MAX_AGENTS, description="Robots in each run.")
    runs: int = Field(default=800, ge=1, le=1_000_000, description="Runs of the search to learn from.")
    steps: int = Field(default=250, ge=1, le=100_000, description="Steps in each run.")
    seed: int = Field(default=0, ge=0, lt=2**28, description="Seed of everything random.")

    @classmethod
    def with_preset(cls, flags: dict[str, Any]) -> dict[str, Any]:
        return {
            key: value for key, value in PRESETS[flags.get("preset", "paper")].items() if key in cls.model_fields
        } | flags

    def scenario(self, **changes: Any) -> Scenario:
        return Scenario.parse(Scenario.values_in(self)).replace(**changes)

    def scenario_of_run(self, run: int) -> Scenario:
        """The paper's starts: squares of side 80 to 160 for 50 robots, and headings of σ = 2Δθ."""
        seed = TRAINING_SEEDS * (1 + self.seed) + run
        side = np.random.default_rng([seed, 1]).uniform(80, 160) * math.sqrt(self.agents / 50)
        return self.scenario(seed=seed, start_side=side, start_sigma_deg=2 * self.dtheta_deg)

    @property
    def shards(self) -> int:
        return math.ceil(self.runs / RUNS_A_SHARD)

    @property
    def decisions(self) -> int:
        return self.runs * self.steps * self.agents


class Dataset:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        path = folder / _MANIFEST
        try:
            manifest = parse_json(read_text(path))
            if (version := manifest["format_version"]) != FORMAT_VERSION:
                raise InputError(f"{path} has format version {version}, and this Foreflock reads {FORMAT_VERSION}")
            self.plan = Plan.parse(manifest["plan"], str(path))
        except (json.JSONDecodeError, KeyError, TypeError):
            raise InputError(f"{path} is not a dataset's manifest") from None

    @classmethod
    def create(cls, folder: Path, flags: dict[str, Any]) -> "Dataset":
        """A new dataset, or the one in `folder` if nothing in `flags` contradicts it."""
        flags = Plan.with_preset(flags)
        if not (folder / _MANIFEST).exists():
            plan = Plan.parse(flags)
            plan.scenario()  # One that cannot be flown is refused before it claims the folder.
            manifest = {"format_version": FORMAT_VERSION, "plan": plan.model_dump(mode="json")}
            make_folder(folder)
            if any(folder.glob("shard-*.npz")):
                raise InputError(f"{folder} has shards but no {_MANIFEST}; choose another folder")
            with replacing(folder / _MANIFEST) as draft:
                draft.write_text(json.dumps(manifest, indent=2) + "\n")
        dataset = cls(folder)
        dataset.plan.require_same(dataset.plan.replace(**flags), str(folder))
        return dataset

    def shard_path(self, shard: int) -> Path:
        return self.folder / f"shard-{shard:05}.npz"

    def fill(self, workers: int | None, scheduler: str | None = None) -> int:
        """Record the shards that are missing, and return how many those were."""
        missing = [shard for shard in range(self.plan.shards) if not self.shard_path(shard).exists()]
        with progress("shards", self.plan.shards) as update:
            finishing = results(partial(_record, self.plan), missing, workers, scheduler)
            for done, (shard, content) in enumerate(finishing, 1):
                with replacing(self.shard_path(shard)) as draft:
                    draft.write_bytes(content)
                update(self.plan.shards - len(missing) + done)
        return len(missing)

    def runs(self) -> Iterator[tuple[Array, Array, Array]]:
        """Each run's retinas, moves and scores, as in a `Demonstration`."""
        for path in map(self.shard_path, range(self.plan.shards)):
            try:
                with np.load(path) as shard:
                    packed = shard["retinas"]
                    moves = shard["moves"]
                    scores = shard["scores"]
            except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
                raise InputError(f"{path} is missing or damaged; delete it, and run the command again") from None
            retinas = np.unpackbits(packed, axis=-1, count=self.plan.sensors, bitorder="little").view(np.bool_)
            yield from zip(retinas, moves, scores, strict=True)


def _record(plan: Plan, shard: int) -> bytes:
    runs = range(shard * RUNS_A_SHARD, min((shard + 1) * RUNS_A_SHARD, plan.runs))
    flown = [demonstrate(plan.scenario_of_run(run), plan.steps) for run in runs]
    scores = np.array([each.scores for each in flown])
    content = io.BytesIO()
    np.savez_compressed(
        content,
        retinas=np.packbits([each.retinas for each in flown], axis=-1, bitorder="little"),
        moves=np.array([each.moves for each in flown]),
        scores=scores.astype(np.uint16) if plan.measure == "distinct" else scores,
    )
    return content.getvalue()
