"""Finds, checks and runs a policy's ONNX file. docs/network.md gives the format."""

from functools import lru_cache
from pathlib import Path

from foreflock.arrays import Array
from foreflock.errors import InputError
from foreflock.model.moves import MOVES
from foreflock.model.params import Build
from foreflock.network.inputs import Layout
from foreflock.network.scorer import Scorer, open_model
from foreflock.network.shipped import model_path, shipped_models
from foreflock.network.stored import Stamp, StoredModel, model_files, read_model, stamp
from foreflock.runtime.nesting import parse_json

FORMAT_VERSION = 1


def metadata(build: Build, layout: Layout) -> dict[str, str]:
    return {
        "foreflock_format": str(FORMAT_VERSION),
        **{key: str(getattr(build, key)) for key in Build.model_fields},
        "moves": ",".join(MOVES),
        "input_layout": layout.model_dump_json(),
    }


def find_model(model: str) -> Path:
    path = model_path(model)
    if not path.is_file():
        raise InputError(f"{model} is neither a file nor a shipped model ({', '.join(shipped_models())})")
    return path.resolve()


def load_network(model: str) -> "Network":
    path = find_model(model)
    return _load(model if model in shipped_models() else str(path), path, tuple(map(stamp, model_files(path))))


@lru_cache(maxsize=8)
def _load(name: str, path: Path, _stamps: tuple[Stamp, ...]) -> "Network":
    return Network(name, read_model(path))


class Network:
    def __init__(self, name: str, stored: StoredModel) -> None:
        self.name = name
        self.digest = stored.digest
        model = open_model(name, stored.content)
        self.build, self.layout = self._read_metadata(model.session.get_modelmeta().custom_metadata_map)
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

    def _read_metadata(self, about: dict[str, str]) -> tuple[Build, Layout]:
        try:
            if (version := about["foreflock_format"]) != str(FORMAT_VERSION):
                raise InputError(
                    f"{self.name} has format version {version!r}, and this Foreflock reads {FORMAT_VERSION}"
                )
            if about["moves"] != ",".join(MOVES):
                raise InputError(f"{self.name} has the moves {about['moves']!r}, but the robot has {','.join(MOVES)!r}")
            build = Build.parse({key: about[key] for key in Build.model_fields}, self.name)
            return build, self._read_layout(about["input_layout"])
        except KeyError as error:
            raise InputError(
                f"{self.name} is not a Foreflock policy yet: its metadata has no {error}; "
                "add the metadata with `foreflock annotate`"
            ) from None

    def _read_layout(self, text: str) -> Layout:
        try:
            values = parse_json(text)
        except ValueError:
            raise InputError(f"{self.name} is corrupt: its input_layout is not JSON") from None
        return Layout.parse(values, f"{self.name}: input_layout")
