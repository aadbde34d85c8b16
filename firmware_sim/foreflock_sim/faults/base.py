"""What every fault has: its robots, its stretch of steps, and hooks that do nothing unless it overrides them."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from foreflock.arrays import Bools, Floats, Ints
from foreflock.settings import Settings


class Fault(Settings):
    kind: str
    robots: tuple[int, ...] = ()
    """None named means all."""
    start: int = Field(default=0, ge=0)
    steps: int | None = Field(default=None, ge=1)
    """By default it lasts to the end."""

    def is_active(self, step: int) -> bool:
        return self.start <= step and (self.steps is None or step < self.start + self.steps)

    def check(self, links: Sequence[str], sensors: int) -> None:
        """Raise `ValueError` if the fault cannot apply to a swarm whose robots have these links."""
        if strays := [robot for robot in self.robots if not 0 <= robot < len(links)]:
            raise ValueError(f"the {self.kind} fault names robot {strays[0]}; they are numbered 0 to {len(links) - 1}")

    def disturb_retinas(self, previous: Bools, retinas: Bools, robots: Ints, random: np.random.Generator) -> None:
        """Change the robots' rows of `retinas`."""

    def disturb_motion(self, before: Floats, after: Floats, robots: Ints, random: np.random.Generator) -> None:
        """Change the robots' rows of the state `after` a step."""
