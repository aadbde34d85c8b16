"""A planner is a wheeled robot's policy: it watches every scan, and chooses a move when asked.

Each is a class in a file of its own, listed in `_HOMES`.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, Protocol

from foreflock.arrays import Array
from foreflock.control.interface import Policy, Speeds
from foreflock.errors import InputError
from foreflock.model.policy_name import PolicyName
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns

_HOMES = {"fsm": ("tree_search", "TreeSearch"), "onnx": ("imitation", "Imitation")}


class Task(NamedTuple):
    profile: RobotProfile
    floor_m: tuple[float, float] | None
    seed: int
    model: str | Path | None


class Planner(Protocol):
    """It is made from a `Task`. Construction does all loading and compiling."""

    moves: WheeledMoves
    depth: int
    """Steps that it looks ahead; 0 for one that does not search."""
    decision_s: float
    """Between its choices."""

    def observe(self, time_s: float, returns: Returns, motion: OwnMotion) -> None: ...

    def decide(self) -> int | Speeds:
        """The move to make or the speeds to drive at, given all that has been observed."""

    def belief(self) -> Array | None:
        """float32 `[others, 3]` poses of the robots that it tracks, in its own frame."""

    def futures(self) -> Array:
        """`[n, 2]` metres, in its own frame: the places that its latest move keeps open. They are only shown."""


def make_planner(policy: str | Callable[[], Policy], task: Task) -> Planner:
    if isinstance(policy, str) and policy in _HOMES:
        module, name = _HOMES[policy]
        planner: Planner = getattr(import_module(f"{__name__}.{module}"), name)(task)
        return planner
    from foreflock.control.own_policy import load_policy
    from foreflock.control.planners.own import Own

    if isinstance(policy, str):
        return Own(task, load_policy(PolicyName.parse(policy)))
    if not callable(policy):
        raise InputError(f"policy = {policy!r}: it must be 'fsm' or 'onnx', or your own class and not an instance")
    return Own(task, policy)
