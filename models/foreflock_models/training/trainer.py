"""Takes a network through its stages, and keeps the checkpoint that flocks best."""

import logging
import pickle
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import torch

from foreflock.cli.console import progress
from foreflock.errors import InputError
from foreflock.runtime.files import replacing
from foreflock_models.dataset import Dataset, Plan
from foreflock_models.demonstration import VALIDATION_SEEDS
from foreflock_models.onnx_export import policy_model
from foreflock_models.training.fine_tuning import FineTuning
from foreflock_models.training.flocks import fly
from foreflock_models.training.imitation import LESSONS_AN_EPOCH, Imitation
from foreflock_models.training.perceptron import dense_layers, perceptron
from foreflock_models.training.recipes import Course, weight_count

CHECKPOINT_VERSION = 1
_OVERLAP_WEIGHT = 3

log = logging.getLogger(__name__)


class Stage(Protocol):
    def teach(self, lesson: int, report: Callable[[float], None]) -> None:
        """Give one lesson, reporting the share of it that is done."""

    def state(self) -> dict[str, Any]: ...

    def restore(self, state: dict[str, Any]) -> None: ...


def merit(measures: dict[str, Any]) -> float:
    return float(measures["order"] + measures["largest_group"] - _OVERLAP_WEIGHT * measures["overlap"])


class Trainer:
    """After each lesson it flies the network and saves a checkpoint, from which a later run carries on exactly."""

    def __init__(self, folder: Path, dataset: Dataset, course: Course) -> None:
        self._dataset = dataset
        self._plan = dataset.plan
        self._course = course
        self._recipe = course.resolved()
        self._checkpoint_path = folder / "checkpoint.pt"
        self._model_path = folder / "model.onnx"
        self._sizes = self._recipe.sizes(self._plan.sensors)
        torch.manual_seed(self._plan.seed)
        self.network = perceptron(self._sizes)
        self._lessons: list[dict[str, Any]] = []
        self._stage_state: dict[str, Any] = {}
        self._best_weights: dict[str, Any] = {}
        if self._checkpoint_path.exists():
            self._resume()
        elif self._model_path.exists():
            raise InputError(f"{self._model_path} exists, with no checkpoint to carry on from; choose another folder")

    def train(self) -> dict[str, Any]:
        recipe, updates = self._recipe, self._course.round_updates
        imitation = partial(Imitation, self.network, self._dataset, recipe)
        fine_tuning = partial(FineTuning, self.network, self._plan, recipe.layout, recipe.rounds, updates)
        self._run_stage("imitation", recipe.epochs * LESSONS_AN_EPOCH, imitation)
        self._run_stage("fine-tuning", recipe.rounds, fine_tuning)
        self.network.load_state_dict(self._best_weights)
        self._export()
        return {
            "model": str(self._model_path),
            "layers": self._sizes,
            "weights": weight_count(self._sizes),
            "cpu_seconds": round(sum(lesson["cpu_seconds"] for lesson in self._lessons)),
            "chosen": max(self._lessons, key=merit),
            "lessons": self._lessons,
        }

    def _run_stage(self, name: str, lessons: int, make_stage: Callable[[], Stage]) -> None:
        done = sum(lesson["stage"] == name for lesson in self._lessons)
        if done == lessons:
            return
        torch.manual_seed(self._plan.seed)
        started, stage = time.process_time(), make_stage()
        if done:
            stage.restore(self._stage_state)
        with progress(name, 100) as update:
            for lesson in range(done, lessons):
                stage.teach(lesson, lambda share, lesson=lesson: update(int(100 * (lesson + share) / lessons)))  # type: ignore[misc]
                result = {"stage": name, "lesson": lesson + 1, **self._validate()}
                self._keep(result | {"cpu_seconds": time.process_time() - started}, stage)
                started = time.process_time()

    def _validate(self) -> dict[str, float]:
        scenarios = [self._plan.scenario(seed=VALIDATION_SEEDS + seed) for seed in range(self._course.validation_seeds)]
        return fly(self.network, self._recipe.layout, scenarios, self._course.validation_steps)

    def _keep(self, lesson: dict[str, Any], stage: Stage) -> None:
        self._lessons.append(lesson)
        if best := max(self._lessons, key=merit) is lesson:
            self._best_weights = {name: weights.clone() for name, weights in self.network.state_dict().items()}
        checkpoint = {
            "format_version": CHECKPOINT_VERSION,
            "plan": self._plan.model_dump(mode="json"),
            "course": self._course.model_dump(mode="json"),
            "lessons": self._lessons,
            "weights": self.network.state_dict(),
            "best_weights": self._best_weights,
            "stage": stage.state(),
        }
        with replacing(self._checkpoint_path) as draft, draft.open("wb") as file:
            torch.save(checkpoint, file)
        if best:
            self._export()
        measures = "order {order:.3f}, largest group {largest_group:.3f}, overlap {overlap:.4f}".format(**lesson)
        log.info("%s %d: %s%s", lesson["stage"], lesson["lesson"], measures, " (best so far)" * best)

    def _export(self) -> None:
        model = policy_model(dense_layers(self.network), self._plan, self._recipe.layout)
        with replacing(self._model_path) as draft:
            draft.write_bytes(model.SerializeToString())

    def _resume(self) -> None:
        checkpoint = read_checkpoint(self._checkpoint_path)
        Plan.parse(checkpoint["plan"]).require_same(self._plan, str(self._checkpoint_path))
        Course.parse(checkpoint["course"]).require_same(self._course, str(self._checkpoint_path))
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
    if version != CHECKPOINT_VERSION:
        raise InputError(f"{path} has format version {version}, and this Foreflock reads {CHECKPOINT_VERSION}")
    return checkpoint
