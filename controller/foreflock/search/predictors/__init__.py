"""Predictors say where the other robots will go. Each is a class in a file of its own, listed in `_HOMES`."""

from collections.abc import Iterator
from importlib import import_module
from typing import ClassVar, NamedTuple

from foreflock.arrays import Floats
from foreflock.model.params import Params

_HOMES = {"ballistic": "Ballistic", "order": "OrderTargeting", "vicsek": "Vicsek", "network": "FollowNetwork"}


class Key(NamedTuple):
    """What a decision's randomness depends on."""

    seed: int = 0
    step: int = 0
    robot: int = 0


class Predictor:
    same_for_all: ClassVar[bool]
    """Whether the forecast depends on the state alone, and not on who makes it."""

    def steps(self, state: Floats, key: Key) -> Iterator[Floats]:
        """How far every robot of an `[N, 4]` state travels in each step to come, as `[N, 2]`."""
        raise NotImplementedError

    def forecast(self, state: Floats, key: Key, strides: Floats) -> None:
        """Write the first steps to `strides`, which is `[steps, N or more, 2]`."""
        for row, stride in zip(strides, self.steps(state, key), strict=False):
            row[: len(state)] = stride


def make_predictor(params: Params) -> Predictor:
    predictor: Predictor = getattr(import_module(f"{__name__}.{params.predictor}"), _HOMES[params.predictor])(params)
    return predictor
