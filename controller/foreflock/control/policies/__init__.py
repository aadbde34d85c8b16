"""A policy turns observations into moves. Each is a class in a file of its own, listed in `_HOMES`."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, Protocol, runtime_checkable

from foreflock.arrays import Array
from foreflock.model.params import Brain, Build
from foreflock.protocol.messages import Needs, Observation, Welcome

_HOMES = {"fsm": ("tree_search", "TreeSearch"), "onnx": ("imitation", "Imitation")}
_OWN = "own", "Own"
_ON_WHEELS = "wheeled", "Wheeled"

Reflex = Callable[[bytes, int], int]
"""The move for the step after the latest, from that step's retina as the protocol packs it, and the move just made."""


class Drive(NamedTuple):
    linear_m_s: float
    angular_rad_s: float
    expiry_s: float


class Decision(NamedTuple):
    move: int
    depth: int = 0
    """Levels that a search finished; 0 for a policy that does not search."""
    belief: Array | None = None
    drive: Drive | None = None
    """On wheels, the speeds. In the paper's world, the move implies them."""
    guard: Array | None = None


class BrainPolicy(Protocol):
    """Construction does all loading and compiling. Decisions depend only on the observations since `begin`."""

    brain: Brain
    needs: Needs
    build: Build | None
    """The only sensors and moves that the policy can work with, if it cannot adapt."""

    def begin(self, welcome: Welcome) -> None:
        """Forget everything and take on a body, or raise `InputError` if it is the wrong one."""

    def decide(self, observation: Observation, depth: int | None = None) -> Decision:
        """`depth` takes the place of a search's time budget, so that a decision can be repeated."""


@runtime_checkable
class HasReflex(Protocol):
    reflex: Reflex | None
    """The same as `decide`, for an observation with no sections."""


def make_policy(brain: Brain) -> BrainPolicy:
    module, name = _ON_WHEELS if brain.profile else _HOMES.get(brain.policy, _OWN)
    policy: BrainPolicy = getattr(import_module(f"{__name__}.{module}"), name)(brain)
    return policy
