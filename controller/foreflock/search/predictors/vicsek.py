"""The paper's heuristic B: a topological Vicsek model, in which robots align with their Delaunay neighbours."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.spatial import Delaunay, QhullError

from foreflock.arrays import Array, Floats
from foreflock.model.params import Params
from foreflock.search.predictors import Key, Predictor

SELF_CONSISTENT_ORDER = 0.992

NOISES = (0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1)
ORDERS = (1.0, 0.999, 0.9961, 0.991, 0.9839, 0.9751, 0.9431, 0.9002, 0.7772, 0.6332, 0.411, 0.1811, 0.1249)
"""`steady_order` of each of `NOISES`, over seeds 0 to 5."""


class Vicsek(Predictor):
    same_for_all = False

    def __init__(self, params: Params, noise: float | None = None) -> None:
        target = SELF_CONSISTENT_ORDER if params.target_order is None else params.target_order
        self._v0 = params.v0
        self._noise = noise_for(target) if noise is None else noise
        self._latest: tuple[bytes, Array] = b"", np.zeros(0)

    def steps(self, state: Floats, key: Key) -> Iterator[Floats]:
        """Each robot takes the mean heading of itself and its neighbours, and errs by up to η·π either way."""
        random = np.random.default_rng([*key, 3])
        places = state[:, :2] - state[0, :2]
        if (present := state.tobytes()) != self._latest[0]:  # Robots that share a process share this triangulation.
            self._latest = present, neighbour_sums(places, np.exp(1j * state[:, 2]))
        sums = self._latest[1]
        while True:
            directions = np.exp(1j * (np.angle(sums) + self._noise * random.uniform(-math.pi, math.pi, len(state))))
            stride = (self._v0 * directions).view(np.float64).reshape(-1, 2)
            yield stride
            places = places + stride
            sums = neighbour_sums(places, directions)


def noise_for(order: float) -> float:
    """1 − order grows as η² at first, so its root is what interpolates well."""
    return float(np.interp(math.sqrt(1 - order), np.sqrt(1 - np.array(ORDERS)), NOISES))


def steady_order(noise: float, seeds: range, agents: int = 50, steps: int = 100) -> float:
    """The mean order of the bare model, from an aligned start at the default density, after 20 steps."""
    orders = []
    for seed in seeds:
        state = np.zeros((agents, 4))
        state[:, :2] = np.random.default_rng(seed).uniform(0, 100 * math.sqrt(agents / 50), (agents, 2))
        strides = islice(Vicsek(Params(v0=10), noise).steps(state, Key(seed)), 20, steps)
        orders += [np.hypot(*stride.mean(axis=0)) / 10 for stride in strides]
    return float(np.mean(orders))


def neighbour_sums(places: Floats, directions: Array) -> Array:
    """For each robot, the sum of `directions` over itself and its neighbours. Robots on one spot act as one."""
    try:
        mesh = Delaunay(places)
        if not len(mesh.coplanar):
            return _mesh_sums(mesh, directions)
    except QhullError:
        pass
    spots, spot_of = np.unique(places, axis=0, return_inverse=True)
    pooled = np.zeros(len(spots), complex)
    np.add.at(pooled, spot_of.ravel(), directions)
    try:
        sums = _mesh_sums(Delaunay(spots), pooled)
    except QhullError:  # They are in a line, and each one's neighbours are the next along it.
        along = np.argsort(spots[:, np.ptp(spots, axis=0).argmax()])
        sums = np.empty_like(pooled)
        sums[along] = np.convolve(pooled[along], np.ones(3))[1:-1]
    return np.asarray(sums[spot_of.ravel()])


def _mesh_sums(mesh: Delaunay, directions: Array) -> Array:
    firsts, neighbours = mesh.vertex_neighbor_vertices
    running = np.concatenate([[0], directions[neighbours].cumsum()])
    return np.asarray(directions + running[firsts[1:]] - running[firsts[:-1]])
