"""What a network for the paper's world is taught, and how it is judged."""

from functools import partial
from typing import Any

import onnx
from torch import nn

from foreflock.model.settings import Settings
from foreflock_models.dataset import Dataset
from foreflock_models.demonstration import VALIDATION_SEEDS
from foreflock_models.onnx_export import policy_model
from foreflock_models.training.fine_tuning import FineTuning
from foreflock_models.training.flocks import fly
from foreflock_models.training.imitation import LESSONS_AN_EPOCH, Imitation
from foreflock_models.training.perceptron import dense_layers
from foreflock_models.training.recipes import Course
from foreflock_models.training.trainer import Step

_OVERLAP_WEIGHT = 3


class PaperSyllabus:
    checkpoint_version = 1
    shown: tuple[str, ...] = ("order", "largest_group", "overlap")

    def __init__(self, dataset: Dataset, course: Course) -> None:
        self._dataset = dataset
        self._plan = dataset.plan
        self._course = course
        self._recipe = course.resolved()
        self.settings: dict[str, Settings] = {"plan": dataset.plan, "course": course}
        self.seed = dataset.plan.seed
        self.sizes = self._recipe.sizes(dataset.plan.sensors)

    def steps(self, network: nn.Sequential) -> list[Step]:
        recipe, updates = self._recipe, self._course.round_updates
        imitation = partial(Imitation, network, self._dataset, recipe)
        fine_tuning = partial(FineTuning, network, self._plan, recipe.layout, recipe.rounds, updates)
        return [
            Step("imitation", recipe.epochs * LESSONS_AN_EPOCH, imitation),
            Step("fine-tuning", recipe.rounds, fine_tuning),
        ]

    def validate(self, network: nn.Sequential) -> dict[str, float]:
        scenarios = [self._plan.scenario(seed=VALIDATION_SEEDS + seed) for seed in range(self._course.validation_seeds)]
        return fly(network, self._recipe.layout, scenarios, self._course.validation_steps)

    @staticmethod
    def merit(measures: dict[str, Any]) -> float:
        return float(measures["order"] + measures["largest_group"] - _OVERLAP_WEIGHT * measures["overlap"])

    def model(self, network: nn.Sequential) -> onnx.ModelProto:
        return policy_model(dense_layers(network), self._plan, self._recipe.layout)
