"""Faults of the retina."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from foreflock.arrays import Array, Bools, Ints
from foreflock.model.settings import out_of_range
from foreflock_sim.faults.base import LINKED, PAPER, Fault


class SensorOff(Fault):
    """No observation is sent."""

    kind: Literal["sensor_off"] = "sensor_off"
    links = LINKED | {"ros"}
    blinds = True


class Stuck(Fault):
    """The last reading is repeated."""

    kind: Literal["stuck"] = "stuck"

    def disturb_retinas(self, previous: Bools, retinas: Bools, robots: Ints, random: np.random.Generator) -> None:
        retinas[robots] = previous[robots]

    def disturb_ranges(self, previous: Array | None, ranges: Array, sensors: int) -> Array:
        return ranges if previous is None else previous


class DeadSectors(Fault):
    kind: Literal["dead_sectors"] = "dead_sectors"
    sensors: tuple[int, ...] = Field(min_length=1)

    def check(self, links: Sequence[str], sensors: int) -> None:
        super().check(links, sensors)
        if problem := out_of_range("sensor", self.sensors, sensors):
            raise ValueError(f"the {self.kind} fault: {problem}")

    def disturb_retinas(self, previous: Bools, retinas: Bools, robots: Ints, random: np.random.Generator) -> None:
        retinas[robots[:, None], list(self.sensors)] = False

    def disturb_ranges(self, previous: Array | None, ranges: Array, sensors: int) -> Array:
        sensor_of_beam = ((np.arange(len(ranges)) + 0.5) * sensors / len(ranges)).astype(int)
        return np.asarray(ranges * ~np.isin(sensor_of_beam, self.sensors))


class FlippedBits(Fault):
    kind: Literal["flipped_bits"] = "flipped_bits"
    worlds = frozenset({PAPER})
    share: float = Field(ge=0, le=1)

    def disturb_retinas(self, previous: Bools, retinas: Bools, robots: Ints, random: np.random.Generator) -> None:
        retinas[robots] ^= random.random((len(robots), retinas.shape[1])) < self.share
