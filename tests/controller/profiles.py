"""Hypothesis strategies for robot profiles."""

import math
from contextlib import suppress

import numpy as np
from hypothesis import strategies as st

from foreflock import InputError, RobotProfile

SEEDS = st.integers(0, 2**32)


def between(random, low, high):
    """Evenly over the orders of magnitude."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


def awkward_profile(seed):
    """An accepted one, which may be sluggish, late, hard to see, or told to drive and turn flat out."""
    random = np.random.default_rng(seed)
    while True:
        radius_m = between(random, 0.02, 0.4)
        speed_m_s = radius_m * between(random, 1, 20)
        figures = {
            "radius_m": radius_m,
            "max_speed_m_s": speed_m_s,
            "max_turn_rad_s": between(random, 1, 12),
            "accel_m_s2": speed_m_s * between(random, 0.3, 10),
            "latency_s": between(random, 0.01, 0.5),
            "scan_hz": between(random, 2, 15),
            "beams": int(random.choice([90, 240, 360, 720])),
            "max_range_m": radius_m * between(random, 20, 200),
            # Noise widens the margin, so a lidar with none is the harder case.
            "range_noise_m": radius_m * random.choice([0, between(random, 0.005, 0.5)]),
            "seen_radius_m": radius_m * random.choice([1, between(random, 0.1, 1)]),
            "sweep": str(random.choice(["anticlockwise", "clockwise"])),
            "wheel_base_m": radius_m * random.uniform(1, 2),
            "tau": 1,
        }
        if random.random() < 0.6:
            figures |= {"cruise_m_s": speed_m_s * random.uniform(0.5, 1)}
        if random.random() < 0.5:
            figures |= {"turn_deg": random.uniform(20, 90), "step_s": between(random, 0.1, 1)}
        with suppress(InputError):
            return RobotProfile.parse(figures)


def extreme_figures(random):
    """Each is within its own limits and often at one, but together they may be refused."""

    def figure(low, high):
        return min(max(float(random.choice([low, high, *(between(random, low, high) for _ in range(4))])), low), high)

    radius_m, speed_m_s = figure(0.005, 5), figure(0.001, 20)
    overrides = {
        "cruise_m_s": figure(0.001, 20),
        "step_s": figure(0.01, 60),
        "turn_deg": figure(0.1, 90),
        "tau": round(figure(1, 7)),
        "wheel_base_m": radius_m * figure(0.2, 2),
    }
    return {key: value for key, value in overrides.items() if random.random() < 0.5} | {
        "radius_m": radius_m,
        "max_speed_m_s": speed_m_s,
        "max_turn_rad_s": figure(0.01, 100),
        "accel_m_s2": figure(0.001, 100),
        "latency_s": figure(1e-9, 5),
        "scan_hz": figure(0.5, 100),
        "beams": round(figure(60, 4000)),
        "max_range_m": figure(0.01, 1000),
        "range_noise_m": radius_m * figure(1e-3, 0.7),
        "seen_radius_m": radius_m * figure(0.02, 1.2),
    }


def extreme_profile(seed):
    random = np.random.default_rng(seed)
    while True:
        with suppress(InputError):
            return RobotProfile.parse(extreme_figures(random))


AWKWARD_PROFILES, EXTREME_PROFILES = SEEDS.map(awkward_profile), SEEDS.map(extreme_profile)
