"""The measures of every step of a trajectory."""

import numpy as np
from numpy.typing import ArrayLike

from foreflock.arrays import Floats
from foreflock.model.params import Build
from foreflock.model.state import checked_state
from foreflock.retina.sensing import Retinas
from foreflock_sim.world.measures import LINK_STEPS, MEASURES, FlockMeter


def checked_states(states: ArrayLike) -> list[Floats]:
    """One `[N, 4]` state, or `[steps, N, 4]`."""
    array = np.asarray(states)
    return [checked_state(state, 0) for state in (array if array.ndim == 3 and len(array) else [array])]


def measures(states: ArrayLike, params: Build | None = None) -> dict[str, Floats]:
    """Each measure but `outside`, with a value for each state. Collisions are those of the step into it."""
    steps, build = checked_states(states), params or Build()
    agents = len(steps[0])
    meter, retinas = FlockMeter(agents, LINK_STEPS * build.v0), Retinas(build, agents)
    rows = [
        meter.measure(before, state, retinas.read(state, 0, agents))
        for before, state in zip([steps[0], *steps], steps, strict=False)
    ]
    return {name: column for name, column in zip(MEASURES, np.array(rows).T, strict=True) if name != "outside"}
