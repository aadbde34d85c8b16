"""What a network for wheels is taught, and how it is judged."""

from functools import partial
from typing import Any

import numpy as np
import onnx
from torch import nn

from foreflock.model.moves import MOVE_COUNT
from foreflock.model.settings import Settings
from foreflock_models.onnx_export import wheeled_model
from foreflock_models.training.perceptron import dense_layers
from foreflock_models.training.recipes import WheeledCourse
from foreflock_models.training.trainer import Step
from foreflock_models.training.wheels.fine_tuning import FineTuning
from foreflock_models.training.wheels.flock import Flock
from foreflock_models.training.wheels.floors import validation_floor
from foreflock_models.training.wheels.imitation import Imitation
from foreflock_models.training.wheels.quick_network import Weights
from foreflock_models.training.wheels.school import School
from foreflock_sim.world.measures import WHEELED_LINK_RADII, FlockMeter

_HIDDEN = 128, 96, 48
_ROUNDS_A_SAMPLE = 5
_LEAST_CRUISE_SHARE = 0.88
_DAWDLING_WEIGHT = 3


class WheeledSyllabus:
    checkpoint_version = 2
    shown: tuple[str, ...] = ("order", "largest_group", "pace")

    def __init__(self, course: WheeledCourse) -> None:
        self._course = course
        self._school = School(course)
        self.settings: dict[str, Settings] = {"course": course}
        self.seed = course.seed
        self.sizes = [self._school.layout.width, *_HIDDEN, MOVE_COUNT]

    def steps(self, network: nn.Sequential) -> list[Step]:
        return [
            Step("imitation", self._course.epochs, partial(Imitation, network, self._school)),
            Step("fine-tuning", self._course.rounds, partial(FineTuning, network, self._school)),
        ]

    def validate(self, network: nn.Sequential) -> dict[str, float]:
        floors = [validation_floor(self._course.profile, index) for index in range(self._course.validation_seeds)]
        flown = self._school.on_each([self._school.flock(network, floor) for floor in floors], network, self._measure)
        return dict(zip(self.shown, np.mean(flown, axis=0).tolist(), strict=True))

    def _measure(self, flock: Flock, weights: Weights) -> list[float]:
        """Over the last two thirds."""
        profile, rounds, samples = self._course.profile, self._course.validation_steps, []
        meter, no_retinas = FlockMeter(flock.size, WHEELED_LINK_RADII * profile.radius_m), np.zeros(1, bool)
        for left in reversed(range(rounds)):
            flock.fly(weights, explores=False)
            if left < rounds * 2 / 3 and left % _ROUNDS_A_SAMPLE == 0:
                state = np.column_stack([flock.physics.poses, flock.physics.fleet.speeds])
                order, group, *_ = meter.measure(state, state, no_retinas)
                samples.append((order, group, state[:, 3].mean() / profile.max_speed_m_s))
        means: list[float] = np.mean(samples, axis=0).tolist()
        return means

    def merit(self, measures: dict[str, Any]) -> float:
        """Robots that stand still keep whatever order they have, so a slow flock is marked down."""
        cruise_share = measures["pace"] * self._course.profile.max_speed_m_s / self._school.moves.cruise_m_s
        dawdling = max(_LEAST_CRUISE_SHARE - cruise_share, 0)
        return float(measures["order"] + measures["largest_group"] - _DAWDLING_WEIGHT * dawdling)

    def model(self, network: nn.Sequential) -> onnx.ModelProto:
        return wheeled_model(dense_layers(network), self._course.profile, self._school.moves, self._school.layout)
