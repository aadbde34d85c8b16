"""How large a swarm is, and how far its robots' velocities are correlated."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.distance import pdist

from foreflock.arrays import Floats
from foreflock.model.state import checked_state, velocities
from foreflock_sim.analysis.trajectory import checked_states
from foreflock_sim.world.averages import Averages
from foreflock_sim.world.measures import LINK_STEPS, FlockMeter

_BINS = 200
_BIN_WIDTH = 2.0


def swarm_size(state: ArrayLike) -> float:
    """The square root of the area of the convex hull of an `[N, 4]` state."""
    places = checked_state(state, 0)[:, :2]
    try:
        return math.sqrt(ConvexHull(places - places[0]).volume)
    except QhullError:
        return 0.0


def velocity_correlation(states: ArrayLike, bin_width: float = _BIN_WIDTH, bins: int = _BINS) -> tuple[Floats, Floats]:
    """Distances, and the mean of δuᵢ·δuⱼ / ⟨δu²⟩ over the pairs that far apart, for the bins that have a pair.

    δu is a robot's velocity less the swarm's mean. Pairs are pooled over one `[N, 4]` state or over `[steps, N, 4]`.
    """
    return _correlation(
        np.sum([_pair_sums(state, bin_width, bins) for state in checked_states(states)], axis=0), bin_width
    )


def correlation_length(distances: ArrayLike, correlation: ArrayLike) -> float:
    """Where the correlation first falls through zero, or NaN if it never does."""
    at = np.asarray(distances, float)
    values = np.asarray(correlation, float)
    if not len(falls := np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))):
        return math.nan
    pair = slice(falls[0], falls[0] + 2)
    return float(np.interp(0, -values[pair], at[pair]))


def _pair_sums(state: Floats, bin_width: float, bins: int) -> Floats:
    """The summed products in each bin, then the pairs in each."""
    deviations = velocities(state[:, 2], state[:, 3])
    deviations -= deviations.mean(axis=0)
    spread = float((deviations**2).sum(axis=1).mean())
    if len(state) < 2 or spread < 1e-18:
        return np.zeros(2 * bins)
    products = (deviations @ deviations.T)[np.triu_indices(len(state), 1)] / spread
    which = np.minimum(pdist(state[:, :2]) / bin_width, bins).astype(int)
    return np.concatenate([np.bincount(which, weights, bins + 1)[:bins] for weights in (products, None)])


def _correlation(sums: Floats, bin_width: float) -> tuple[Floats, Floats]:
    products, pairs = sums.reshape(2, -1)
    return (np.flatnonzero(pairs) + 0.5) * bin_width, products[pairs > 0] / pairs[pairs > 0]


class Structure:
    """The size and the correlation of a run's largest group, averaged as the measures are."""

    def __init__(self, agents: int, v0: float) -> None:
        self._meter = FlockMeter(agents, LINK_STEPS * v0)
        self._bin_width = _BIN_WIDTH * max(1, math.sqrt(agents / 500))
        self._averages = Averages()

    def add(self, state: Floats) -> float:
        """Returns the size of this state's largest group."""
        self._meter.measure(state, state, np.zeros((1, 1), bool))
        group = state[self._meter.groups == np.bincount(self._meter.groups).argmax()]
        size = swarm_size(group)
        self._averages.add((size, *_pair_sums(group, self._bin_width, _BINS).tolist()))
        return size

    def correlation(self) -> tuple[Floats, Floats]:
        return _correlation(np.array(self._averages.means()[1:]), self._bin_width)

    def share_of_pairs_beyond(self, distance: float) -> float:
        pairs = np.array(self._averages.means()[1 + _BINS :])
        return float(pairs[int(distance / self._bin_width) :].sum() / pairs.sum())

    def result(self) -> dict[str, float | None]:
        length = correlation_length(*self.correlation())
        return {
            "swarm_size": next(iter(self._averages.means()), None),
            "correlation_length": None if math.isnan(length) else length,
        }
