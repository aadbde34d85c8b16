"""States and parameters for property tests."""

import json

import numpy as np
from hypothesis import strategies as st

from foreflock import Params
from tests.support import DATA

REFERENCE = json.loads((DATA / "reference_scores.json").read_text())
FLOCK = np.array(REFERENCE[1]["state"])


def scattered(seed, agents, side, sigma=0.3):
    random = np.random.default_rng(seed)
    headings = random.uniform(-7, 7) + random.normal(0, sigma, agents)
    return np.column_stack([random.uniform(0, side, (agents, 2)), headings, np.full(agents, 10.0)])


# Drawn through a seed, since numbers that hypothesis likes put discs exactly on thresholds, where rounding decides.
swarms = st.builds(
    scattered, st.integers(0, 2**32), st.integers(1, 45), st.sampled_from([6, 30, 80, 400]), st.sampled_from([0.2, 3])
)


@st.composite
def params(draw, deepest=3, **fixed):
    v0 = draw(st.sampled_from([0.7, 4, 10, 33.3, 900]))
    drawn = {
        "tau": draw(st.integers(1, deepest)),
        "sensors": draw(st.sampled_from([4, 5, 31, 32, 33, 40, 64, 65, 720]) | st.integers(4, 720)),
        "v0": v0,
        "dv": v0 * draw(st.sampled_from([0, 0.2, 0.55, 1])),
        "dtheta_deg": draw(st.sampled_from([0, 11, 15, 60, 90, 180])),
        "half_angle": draw(st.sampled_from(["atan", "asin"])),
    }
    return Params(**drawn | fixed)
