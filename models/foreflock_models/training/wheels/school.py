"""The floors on which one network is being trained."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import local
from typing import TypeVar

import numpy as np
import torch
from torch import nn

from foreflock.model.wheeled_moves import choose_moves
from foreflock.network.wheeled_layout import WheeledLayout
from foreflock_models.training.recipes import WheeledCourse
from foreflock_models.training.wheels.flock import Flock
from foreflock_models.training.wheels.floors import training_floor
from foreflock_models.training.wheels.quick_network import Weights, copy_weights
from foreflock_models.training.wheels.teacher import Teacher
from foreflock_sim.scenario.settings import Scenario

Result = TypeVar("Result")


class School:
    def __init__(self, course: WheeledCourse) -> None:
        self.course = course
        self.moves = choose_moves(course.profile, None)
        self.layout = WheeledLayout.suiting(course.profile, self.moves)
        self._threads = ThreadPoolExecutor(torch.get_num_threads())
        self._of_this_thread = local()

    def flock(self, network: nn.Sequential, scenario: Scenario) -> Flock:
        return Flock(scenario, self.moves, self.layout, copy_weights(network))

    def new_flock(self, network: nn.Sequential, random: np.random.Generator) -> Flock:
        return self.flock(network, training_floor(self.course.profile, random))

    def teacher(self, tau: int | None = None) -> Teacher:
        teachers = vars(self._of_this_thread)
        if (key := str(tau)) not in teachers:
            teachers[key] = Teacher(self.course.profile, tau)
        teacher: Teacher = teachers[key]
        return teacher

    def on_each(
        self, flocks: Iterable[Flock], network: nn.Sequential, work: Callable[[Flock, Weights], Result]
    ) -> list[Result]:
        return list(self._threads.map(lambda flock: work(flock, copy_weights(network)), flocks))
