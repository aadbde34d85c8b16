"""What the critic sees: each robot's true surroundings, in its own frame. The policy never does."""

import numpy as np

from foreflock.arrays import Array, Floats
from foreflock_sim.world.paper import PaperWorld

_NEIGHBOURS = 6
_RANGES = (20.0, 80.0)
WIDTH = 5 * _NEIGHBOURS + 7 * len(_RANGES) + 9


def surroundings(world: PaperWorld, scores: Floats) -> Array:
    """float32 `[N, WIDTH]`, each about −2 to 2. `scores` are the search's, as shares of its usual best."""
    state = world.state
    places = (state[:, 0] + 1j * state[:, 1] - complex(*state[0, :2])).astype(np.complex64)
    headings = np.exp(1j * state[:, 2]).astype(np.complex64)
    offsets = (places - places[:, None]) * headings.conj()[:, None]
    turns = headings * headings.conj()[:, None] - 1
    distances = np.abs(offsets)
    np.fill_diagonal(distances, 1e6)

    nearest = np.argsort(distances, axis=1)[:, np.minimum(np.arange(_NEIGHBOURS), len(state) - 1)]
    rows = np.arange(len(state))[:, None]
    closeness = 1 / (distances[rows, nearest] + 5)
    pairs = [2 * offsets[rows, nearest] * closeness, 3 * turns[rows, nearest]]
    singles = [10 * closeness]
    for reach in _RANGES:
        weights = 1 / (1 + (distances / reach) ** 2) ** 2
        total = weights.sum(axis=1, keepdims=True) + 1e-6
        centre, turn, stretch = (
            (weights * each).sum(axis=1, keepdims=True) / total for each in (offsets, turns, offsets**2)
        )
        pairs += [2 * centre / (np.abs(centre) + 30), 4 * turn, stretch / (np.abs(stretch) + 400)]
        singles.append(np.log(total + 0.1) / 2)
    own = np.column_stack([scores.max(axis=1) * 2 - 1, world.retinas.mean(axis=1) * 5 - 2])
    singles += [scores * 2 - 1, own, np.broadcast_to(own.mean(axis=0), own.shape)]
    paired = np.concatenate(pairs, axis=1)
    return np.concatenate([paired.real, paired.imag, *singles], axis=1, dtype=np.float32)
