"""Faults of the device. A simulated one really is stopped or killed; a real one is cut off for as long."""

from typing import Literal

from foreflock_sim.faults.base import LINKED, Condition, Fault
from foreflock_sim.faults.link import WIRED


class Reboot(Fault):
    """The board is down, and comes back with boot text and no memory of its greeting."""

    kind: Literal["reboot"] = "reboot"
    links = WIRED

    def disturb_device(self, condition: Condition) -> Condition:
        return condition._replace(rebooting=True)


class Freeze(Fault):
    kind: Literal["freeze"] = "freeze"
    links = LINKED - {"external"}

    def disturb_device(self, condition: Condition) -> Condition:
        return condition._replace(frozen=True)


class Kill(Fault):
    """The brain is started again when the fault ends."""

    kind: Literal["kill"] = "kill"
    links = LINKED - {"external"}

    def disturb_device(self, condition: Condition) -> Condition:
        return condition._replace(killed=True)
