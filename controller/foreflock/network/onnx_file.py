"""Finds, checks and runs a policy's ONNX file. docs/network.md gives the format."""

import hashlib
import json
import os
from functools import lru_cache
from pathlib import Path

import numpy as np

from foreflock.arrays import Array
from foreflock.errors import InputError
from foreflock.model.moves import MOVES
from foreflock.model.params import Build
from foreflock.network.inputs import Layout
from foreflock.network.shipped import model_path, shipped_models
from foreflock.runtime.files import read_bytes

# Unless told otherwise before it loads, onnxruntime starts a thread that reports usage over the network.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime

FORMAT_VERSION = 1
_MAX_BYTES = 500_000_000
_FATAL_ONLY = 4


def metadata(build: Build, layout: Layout) -> dict[str, str]:
    return {
        "foreflock_format": str(FORMAT_VERSION),
        **{key: str(getattr(build, key)) for key in Build.model_fields},
        "moves": ",".join(MOVES),
        "input_layout": layout.model_dump_json(),
    }


def load_network(model: str) -> "Network":
    path = model_path(model)
    if not path.is_file():
        raise InputError(f"{model} is neither a file nor a shipped model ({', '.join(shipped_models())})")
    return _load(model if model in shipped_models() else str(path.resolve()), path.resolve(), path.stat().st_mtime_ns)


@lru_cache(maxsize=8)
def _load(name: str, path: Path, _modified: int) -> "Network":
    return Network(name, read_bytes(path, _MAX_BYTES))


class Network:
    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self.content = content
        self.digest = hashlib.sha256(content).hexdigest()[:16]
        try:
            self.session = onnxruntime.InferenceSession(content, _one_quiet_thread(), ["CPUExecutionProvider"])
        except Exception as error:  # Its errors share no narrower base class.
            raise InputError(f"{name} is corrupt, or is not an ONNX model: {str(error).split(' : ')[-1]}") from None
        self.build, self.layout = self._read_metadata(self.session.get_modelmeta().custom_metadata_map)
        self._check_signature()

    def scores(self, inputs: Array) -> Array:
        """`[batch, 5]`, from float32 `[batch, width]`. The highest is the network's move."""
        scores: Array = self.session.run(self._outputs, {self._input: inputs})[0]
        return scores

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
            return build, Layout.parse(json.loads(about["input_layout"]), f"{self.name}: input_layout")
        except KeyError as error:
            raise InputError(f"{self.name} is not a Foreflock policy: its metadata has no {error}") from None
        except json.JSONDecodeError:
            raise InputError(f"{self.name} is corrupt: its input_layout is not JSON") from None

    def _check_signature(self) -> None:
        inputs = self.session.get_inputs()
        width = self.layout.width(self.build.sensors)
        shapes = [each.shape for each in inputs]
        if len(inputs) != 1 or shapes[0][1:] != [width] or inputs[0].type != "tensor(float)":
            raise InputError(f"{self.name} takes {shapes}, but its metadata describes one float input [batch, {width}]")
        self._input, self._outputs = inputs[0].name, [self.session.get_outputs()[0].name]
        try:
            trial = self.scores(np.ones((2, width), np.float32))
        except Exception as error:
            raise InputError(f"{self.name} cannot run a batch: {str(error).split(' : ')[-1]}") from None
        if np.shape(trial) != (2, len(MOVES)):
            raise InputError(f"{self.name} gives scores of shape {list(np.shape(trial))[1:]}, not [{len(MOVES)}]")
        if not np.isfinite(trial).all():
            raise InputError(f"{self.name} is corrupt: it gives scores that are not finite")


def _one_quiet_thread() -> onnxruntime.SessionOptions:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = _FATAL_ONLY
    for pool in ("intra_op", "inter_op"):
        options.add_session_config_entry(f"session.{pool}.allow_spinning", "0")
    return options
