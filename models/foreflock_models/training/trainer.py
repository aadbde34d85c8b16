"""Takes a network through its stages, and keeps the checkpoint that flocks best."""

import logging
import pickle
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import onnx
import torch
from torch import nn

from foreflock.cli.console import figure, progress
from foreflock.errors import InputError
from foreflock.model.settings import Settings
from foreflock.runtime.files import replacing
from foreflock_models.training.perceptron import perceptron
from foreflock_models.training.recipes import weight_count

CHECKPOINT_VERSIONS = {1: "the paper's world", 2: "wheels"}

log = logging.getLogger(__name__)


class Stage(Protocol):
    def teach(self, lesson: int, report: Callable[[float], None]) -> None:
        """Give one lesson, reporting the share of it that is done."""

    def state(self) -> dict[str, Any]: ...

    def restore(self, state: dict[str, Any]) -> None: ...


class Step(NamedTuple):
    name: str
    lessons: int
    make_stage: Callable[[], Stage]


class Syllabus(Protocol):
    """What is taught, and how it is judged. Each world has one."""

    checkpoint_version: int
    settings: dict[str, Settings]
    """All that the result depends on, by its key in the checkpoint."""
    seed: int
    sizes: list[int]
    shown: tuple[str, ...]
    """The measures to tell the user."""

    def steps(self, network: nn.Sequential) -> Sequence[Step]: ...

    def validate(self, network: nn.Sequential) -> dict[str, float]: ...

    def merit(self, measures: dict[str, Any]) -> float: ...

    def model(self, network: nn.Sequential) -> onnx.ModelProto: ...


class Trainer:
    """After each lesson it flies the network and saves a checkpoint, from which a later run carries on exactly."""

    def __init__(self, folder: Path, syllabus: Syllabus) -> None:
        self._syllabus = syllabus
        self._checkpoint_path = folder / "checkpoint.pt"
        self._model_path = folder / "model.onnx"
        torch.manual_seed(syllabus.seed)
        self.network = perceptron(syllabus.sizes)
        self._lessons: list[dict[str, Any]] = []
        self._stage_state: dict[str, Any] = {}
        self._best_weights: dict[str, Any] = {}
        if self._checkpoint_path.exists():
            self._resume()
        elif self._model_path.exists():
            raise InputError(f"{self._model_path} exists, with no checkpoint to carry on from; choose another folder")

    def train(self) -> dict[str, Any]:
        for step in self._syllabus.steps(self.network):
            self._run_stage(*step)
        self.network.load_state_dict(self._best_weights)
        self._export()
        return {
            "model": str(self._model_path),
            "layers": self._syllabus.sizes,
            "weights": weight_count(self._syllabus.sizes),
            "cpu_seconds": round(sum(lesson["cpu_seconds"] for lesson in self._lessons)),
            "chosen": max(self._lessons, key=self._syllabus.merit),
            "lessons": self._lessons,
        }

    def _run_stage(self, name: str, lessons: int, make_stage: Callable[[], Stage]) -> None:
        done = sum(lesson["stage"] == name for lesson in self._lessons)
        if done == lessons:
            return
        torch.manual_seed(self._syllabus.seed)
        started, stage = time.process_time(), make_stage()
        if done:
            stage.restore(self._stage_state)
        with progress(name, 100) as update:
            for lesson in range(done, lessons):
                stage.teach(lesson, lambda share, lesson=lesson: update(int(100 * (lesson + share) / lessons)))  # type: ignore[misc]
                result = {"stage": name, "lesson": lesson + 1, **self._syllabus.validate(self.network)}
                self._keep(result | {"cpu_seconds": time.process_time() - started}, stage)
                started = time.process_time()

    def _keep(self, lesson: dict[str, Any], stage: Stage) -> None:
        self._lessons.append(lesson)
        if best := max(self._lessons, key=self._syllabus.merit) is lesson:
            self._best_weights = {name: weights.clone() for name, weights in self.network.state_dict().items()}
        checkpoint = {
            "format_version": self._syllabus.checkpoint_version,
            **{key: settings.model_dump(mode="json") for key, settings in self._syllabus.settings.items()},
            "lessons": self._lessons,
            "weights": self.network.state_dict(),
            "best_weights": self._best_weights,
            "stage": stage.state(),
        }
        with replacing(self._checkpoint_path) as draft, draft.open("wb") as file:
            torch.save(checkpoint, file)
        if best:
            self._export()
        measures = ", ".join(f"{name.replace('_', ' ')} {figure(lesson[name])}" for name in self._syllabus.shown)
        log.info("%s %d: %s%s", lesson["stage"], lesson["lesson"], measures, " (best so far)" * best)

    def _export(self) -> None:
        model = self._syllabus.model(self.network)
        with replacing(self._model_path) as draft:
            draft.write_bytes(model.SerializeToString())

    def _resume(self) -> None:
        checkpoint = read_checkpoint(self._checkpoint_path)
        if (version := checkpoint["format_version"]) != self._syllabus.checkpoint_version:
            raise InputError(f"{self._checkpoint_path} was begun for {CHECKPOINT_VERSIONS[version]}; start elsewhere")
        for key, wanted in self._syllabus.settings.items():
            wanted.parse(checkpoint[key]).require_same(wanted, str(self._checkpoint_path))
        self.network.load_state_dict(checkpoint["weights"])
        self._lessons = checkpoint["lessons"]
        self._stage_state = checkpoint["stage"]
        self._best_weights = checkpoint["best_weights"]
        log.info("carrying on after %(stage)s %(lesson)d", self._lessons[-1])


def read_checkpoint(path: Path) -> dict[str, Any]:
    try:
        checkpoint: dict[str, Any] = torch.load(path, weights_only=True)
        version = checkpoint["format_version"]
    except (RuntimeError, OSError, EOFError, KeyError, TypeError, IndexError, pickle.UnpicklingError):
        raise InputError(f"{path} is damaged, or is not a checkpoint") from None
    if version not in list(CHECKPOINT_VERSIONS):
        newest = max(CHECKPOINT_VERSIONS)
        raise InputError(f"{path} has format version {version}, and this Foreflock reads up to {newest}")
    return checkpoint
