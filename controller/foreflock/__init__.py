"""What runs on a robot. The names in `__all__` are public; see docs/python.md."""

from typing import TYPE_CHECKING

from foreflock.runtime.lazy import lazy_names

if TYPE_CHECKING:
    from foreflock.control.autopilot import Autopilot
    from foreflock.control.guard import GuardAction
    from foreflock.control.interface import Policy, View
    from foreflock.errors import InputError, PolicyError, RunError
    from foreflock.model.moves import MOVES
    from foreflock.model.params import Params
    from foreflock.model.profile import RobotProfile
    from foreflock.retina.sensing import sense
    from foreflock.search.tree import score_moves

__version__ = "0.1.0"
__all__ = [
    "MOVES",
    "Autopilot",
    "GuardAction",
    "InputError",
    "Params",
    "Policy",
    "PolicyError",
    "RobotProfile",
    "RunError",
    "View",
    "score_moves",
    "sense",
]

__getattr__ = lazy_names(
    __name__,
    InputError="errors",
    RunError="errors",
    PolicyError="errors",
    Policy="control.interface",
    View="control.interface",
    Autopilot="control.autopilot",
    GuardAction="control.guard",
    RobotProfile="model.profile",
    MOVES="model.moves",
    Params="model.params",
    sense="retina.sensing",
    score_moves="search.tree",
)
