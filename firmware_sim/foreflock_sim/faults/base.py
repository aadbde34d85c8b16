"""What every fault has: its robots, its stretch of steps, and hooks that do nothing unless it overrides them."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from foreflock.arrays import Array, Bools, Floats, Ints
from foreflock.model.settings import Settings, out_of_range

PAPER, WHEELS = "the paper's world", "wheels"
LINKED = frozenset({"socket", "serial", "mcu", "port", "external"})


class Condition(NamedTuple):
    """The state that faults put one robot's device and wire in."""

    killed: bool = False
    frozen: bool = False
    rebooting: bool = False
    unplugged: bool = False
    baud: int | None = None
    corruption: float = 0.0


class Fault(Settings):
    links: ClassVar[frozenset[str] | None] = None
    """The links that it can apply to, or None if it needs no link and so works in-process too."""
    worlds: ClassVar[frozenset[str]] = frozenset({PAPER, WHEELS})
    blinds: ClassVar[bool] = False
    halts: ClassVar[bool] = False
    stalls: ClassVar[bool] = False

    other_keys = ("start_s", "seconds")

    kind: str
    robots: tuple[int, ...] = ()
    """None named means all."""
    start: int = Field(default=0, ge=0)
    steps: int | None = Field(default=None, ge=1)
    """By default it lasts to the end."""

    def is_active(self, step: int) -> bool:
        return self.start <= step and (self.steps is None or step < self.start + self.steps)

    def affects(self, robot: int, step: int) -> bool:
        return self.is_active(step) and (not self.robots or robot in self.robots)

    def check(self, links: Sequence[str], sensors: int) -> None:
        """Raise `ValueError` if the fault cannot apply to a swarm whose robots have these links."""
        if problem := out_of_range("robot", self.robots, len(links)):
            raise ValueError(f"the {self.kind} fault: {problem}")
        for robot in self.robots or range(len(links)):
            if self.links and links[robot] not in self.links:
                wanted = " or ".join(sorted(self.links))
                raise ValueError(
                    f"the {self.kind} fault needs a {wanted} link, and robot {robot} has a {links[robot]} link"
                )

    def disturb_device(self, condition: Condition) -> Condition:
        return condition

    def disturb_retinas(self, previous: Bools, retinas: Bools, robots: Ints, random: np.random.Generator) -> None:
        """Change the robots' rows of `retinas`."""

    def disturb_ranges(self, previous: Array | None, ranges: Array, sensors: int) -> Array:
        """One robot's ring."""
        return ranges

    def disturb_motion(self, before: Floats, after: Floats, robots: Ints, random: np.random.Generator) -> None:
        """Change the robots' rows of the state `after` a step."""

    def disturb_grip(self, grip: Floats, step_m: float, robots: Ints, random: np.random.Generator) -> None:
        """On wheels: change the robots' share of their wheels' travel, and how far they veer in each metre.

        `step_m` is the distance that a robot covers in one step at its top speed.
        """
