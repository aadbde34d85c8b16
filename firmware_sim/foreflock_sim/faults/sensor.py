"""Faults of the retina."""

from typing import Literal

import numpy as np
from pydantic import Field

from foreflock.arrays import Bools, Ints
from foreflock_sim.faults.base import Fault


class FlippedBits(Fault):
    kind: Literal["flipped_bits"] = "flipped_bits"
    share: float = Field(ge=0, le=1)

    def disturb_retinas(self, previous: Bools, retinas: Bools, robots: Ints, random: np.random.Generator) -> None:
        retinas[robots] ^= random.random((len(robots), retinas.shape[1])) < self.share
