"""Random numbers keyed by (seed, step, agent), so that they depend on no process, thread or order of work."""

import numpy as np

from foreflock.jit import inlined


@inlined
def scrambled(value: np.uint64) -> np.uint64:
    """The next number of the SplitMix64 sequence after `value`."""
    value += np.uint64(0x9E3779B97F4A7C15)
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def keyed(seed: int, step: int, agent: int) -> np.uint64:
    return scrambled(scrambled(scrambled(np.uint64(seed)) ^ np.uint64(step)) ^ np.uint64(agent))
