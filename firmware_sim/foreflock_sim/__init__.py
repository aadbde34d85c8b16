"""What stands in for the world and the hardware. The names in `__all__` are public; see docs/python.md."""

from typing import TYPE_CHECKING

from foreflock.runtime.lazy import lazy_names

if TYPE_CHECKING:
    from foreflock_sim.launch.run import run
    from foreflock_sim.recording.reader import Recording
    from foreflock_sim.scenario.settings import Scenario

__all__ = ["Recording", "Scenario", "run"]

__getattr__ = lazy_names(__name__, Recording="recording.reader", Scenario="scenario.settings", run="launch.run")
