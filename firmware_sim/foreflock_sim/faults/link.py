"""Faults of the link: of whole messages on any link, and of bytes on a wire. Each acts in both directions."""

from typing import Literal

import numpy as np
from pydantic import Field

from foreflock_sim.faults.base import LINKED, Condition, Fault

WIRED = frozenset({"serial", "mcu", "port"})


class MessageFault(Fault):
    links = LINKED

    def copies(self, delays_s: list[float], random: np.random.Generator) -> list[float]:
        """The delay of each copy of a message that arrives, given those that earlier faults have left."""
        raise NotImplementedError


class Delay(MessageFault):
    kind: Literal["delay"] = "delay"
    ms: float = Field(gt=0, le=60_000)

    def copies(self, delays_s: list[float], random: np.random.Generator) -> list[float]:
        return [delay + self.ms / 1000 for delay in delays_s]


class Jitter(MessageFault):
    """A delay of anything up to `ms`."""

    kind: Literal["jitter"] = "jitter"
    ms: float = Field(gt=0, le=60_000)

    def copies(self, delays_s: list[float], random: np.random.Generator) -> list[float]:
        return [delay + random.uniform(0, self.ms / 1000) for delay in delays_s]


class Loss(MessageFault):
    kind: Literal["loss"] = "loss"
    share: float = Field(ge=0, le=1)

    def copies(self, delays_s: list[float], random: np.random.Generator) -> list[float]:
        return [delay for delay in delays_s if random.random() >= self.share]


class Duplicates(MessageFault):
    kind: Literal["duplicates"] = "duplicates"
    share: float = Field(ge=0, le=1)

    def copies(self, delays_s: list[float], random: np.random.Generator) -> list[float]:
        return delays_s + [delay for delay in delays_s if random.random() < self.share]


class Corruption(Fault):
    """One bit is flipped in this share of the bytes."""

    kind: Literal["corruption"] = "corruption"
    links = WIRED
    share: float = Field(ge=0, le=1)

    def disturb_device(self, condition: Condition) -> Condition:
        return condition._replace(corruption=self.share)


class LowBaud(Fault):
    kind: Literal["low_baud"] = "low_baud"
    links = WIRED
    baud: int = Field(ge=50)

    def disturb_device(self, condition: Condition) -> Condition:
        return condition._replace(baud=self.baud)


class Unplug(Fault):
    """The cable is plugged in again when the fault ends."""

    kind: Literal["unplug"] = "unplug"
    links = WIRED

    def disturb_device(self, condition: Condition) -> Condition:
        return condition._replace(unplugged=True)
