"""Measures of a swarm, as functions of arrays. The names in `__all__` are public; see docs/python.md."""

from typing import TYPE_CHECKING

from foreflock.runtime.lazy import lazy_names

if TYPE_CHECKING:
    from foreflock_sim.analysis.structure import correlation_length, swarm_size, velocity_correlation
    from foreflock_sim.analysis.trajectory import measures

__all__ = ["correlation_length", "measures", "swarm_size", "velocity_correlation"]

__getattr__ = lazy_names(
    __name__,
    measures="trajectory",
    correlation_length="structure",
    swarm_size="structure",
    velocity_correlation="structure",
)
