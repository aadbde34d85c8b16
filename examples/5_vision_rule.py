"""The vision-only rule of Bastien & Romanczuk (Science Advances 6, eaay0792, 2020), as a policy of one's own.

foreflock run --profile rover --policy examples/5_vision_rule.py:VisionRule

A robot sees only V(φ), which is 1 where another robot fills the bearing φ. The area that they fill repels it, and
their edges attract it. What is ahead or behind changes its speed v, and what is to the side changes its heading ψ:

    dv/dt = γ (v₀ − v) + α₀ ∫ cos φ (−V + α₁ (∂V/∂φ)²) dφ
    dψ/dt =              β₀ ∫ sin φ (−V + β₁ (∂V/∂φ)²) dφ

The integral of (∂V/∂φ)² counts each edge once, as it does in the VisualSwarm robots. The paper has no walls, so turning
away from them is added here.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from foreflock import View

AHEAD_RAD = math.radians(50)


@dataclass
class VisionRule:
    """Speeds are in units of v₀, and times in those that a robot takes to cruise its own radius."""

    gamma: float = 0.1
    alpha0: float = 0.2
    beta0: float = 0.15
    alpha1: float = 0.11
    """One neighbour neither speeds a robot up nor slows it down from 1 / α₁ radii away."""
    beta1: float = 0.06
    wall_radii: float = 14
    """It turns away from anything that stands this near ahead of it..."""
    wall_turn: float = 0.06
    """...at this rate."""

    _speed: float = field(default=1.0, init=False)
    _time_s: float | None = field(default=None, init=False)
    _away: float = field(default=0.0, init=False)

    def decide(self, view: View) -> tuple[float, float]:
        unit_s = view.radius_m / view.cruise_m_s
        elapsed = 0.0 if self._time_s is None else (view.time_s - self._time_s) / unit_s
        self._time_s = view.time_s

        area, edges = sums_over(view.retina)
        push = self.alpha0 * (self.alpha1 * edges - area).real
        turn = self.beta0 * (self.beta1 * edges - area).imag

        # The exact step for a steady push, which no length of step can make unstable.
        settled = 1 + push / self.gamma
        self._speed = settled + (self._speed - settled) * math.exp(-self.gamma * elapsed)
        self._speed = min(max(self._speed, 0.0), view.max_speed_m_s / view.cruise_m_s)
        return self._speed * view.cruise_m_s, (turn + self.wall_turn * self._away_from_walls(view)) / unit_s

    def _away_from_walls(self, view: View) -> float:
        """1 for left and −1 for right. It keeps to one side until the way is clear, so as not to dither in a corner."""
        places = view.obstacles_m @ (1, 1j)
        in_the_way = places[(abs(places) < self.wall_radii * view.radius_m) & (abs(np.angle(places)) < AHEAD_RAD)]
        if not len(in_the_way):
            self._away = 0.0
        elif not self._away:
            self._away = -math.copysign(1, in_the_way[abs(in_the_way).argmin()].imag)
        return self._away


def sums_over(retina: np.ndarray) -> tuple[complex, complex]:
    """∫ V dφ and the count of edges, each weighted by cos φ in its real part and by sin φ in its imaginary part."""
    sensor_rad = math.tau / len(retina)
    middles = (np.flatnonzero(retina) + 0.5) * sensor_rad
    edges = np.flatnonzero(retina != np.roll(retina, 1)) * sensor_rad
    return complex(np.exp(1j * middles).sum() * sensor_rad), complex(np.exp(1j * edges).sum())
