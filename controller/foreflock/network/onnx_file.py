"""Finds, checks and runs the ONNX file of a policy for the paper's world. docs/network.md gives the format."""

from functools import lru_cache
from pathlib import Path

from foreflock.arrays import Array
from foreflock.errors import InputError
from foreflock.model.params import Build
from foreflock.network.inputs import Layout
from foreflock.network.metadata import PAPER_VERSION, Metadata, common_metadata
from foreflock.network.scorer import Scorer, open_model
from foreflock.network.shipped import find_model, name_of, shipped_models
from foreflock.network.stored import Stamp, StoredModel, model_files, read_model, stamp


def metadata(build: Build, layout: Layout) -> dict[str, str]:
    return common_metadata(PAPER_VERSION, layout) | {key: str(getattr(build, key)) for key in Build.model_fields}


def load_network(model: str) -> "Network":
    path = find_model(model)
    return _load(name_of(model, path), path, tuple(map(stamp, model_files(path))))


@lru_cache(maxsize=8)
def _load(name: str, path: Path, _stamps: tuple[Stamp, ...]) -> "Network":
    return Network(name, read_model(path))


class Network:
    def __init__(self, name: str, stored: StoredModel) -> None:
        self.name = name
        self.digest = stored.digest
        model = open_model(name, stored.content)
        about = Metadata(name, model.session.get_modelmeta().custom_metadata_map, PAPER_VERSION)
        self.build = Build.parse({key: about[key] for key in Build.model_fields}, name)
        self.layout = about.parsed("input_layout", Layout)
        self.scorer = Scorer(name, model, self.layout.width(self.build.sensors))

    def scores(self, inputs: Array) -> Array:
        """`[batch, 5]`, from float32 `[batch, width]`. The highest is the network's move."""
        return self.scorer(inputs)

    def require(self, robot: Build) -> None:
        if self.build.mismatch(robot):
            fitting = [name for name in shipped_models() if not load_network(name).build.mismatch(robot)]
            advice = f"--model {fitting[0]} fits" if fitting else "`foreflock train` makes one to match"
            made_for = f"the model {self.name} is made for {self.build.describe()}"
            raise InputError(f"{made_for}, but the robot has {robot.describe()}; {advice}")
