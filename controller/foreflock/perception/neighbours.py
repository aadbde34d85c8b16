"""Finds the other robots in a scan, and how they move, with little enough arithmetic for a microcontroller.

Places and velocities are complex numbers: ahead + i × left, or x + i × y in the frame of the robot's own motion.
"""

import cmath
import math
from typing import NamedTuple, Self

import numpy as np

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network.wheeled_layout import WheeledLayout
from foreflock.perception.own_motion import OwnMotion
from foreflock.perception.returns import Returns

MOST_NEIGHBOURS = 48
_LIDAR_DROPOUTS = 2
_NOISE_SIGMAS = 3
_SLANT_SPACINGS, _MOST_SLANT = 4, 0.15
_WIDEST_ROBOT_RADII = 2.3
_MEMORY_DECISIONS = 3
_MOVING_SHARE = 0.35
"""Of the cruising speed."""


class Rules(NamedTuple):
    """All that finding neighbours depends on. Training and the exported C are given the same."""

    beam_rad: float
    dropouts: int
    """More silent beams in a row than this end a piece."""
    step_m: float
    slant: float
    """So does a step in range of that many metres, plus this share of the range."""
    widest_m: float
    """Of a robot, besides one beam's spacing."""
    depth_m: float
    """From a robot's face, on average, to its centre."""
    near_m: float
    far_m: float
    is_ring: bool
    top_speed_m_s: float
    slack_m: float
    """A robot is recognised if it is no further from where it was than its top speed, this and a beam's spacing."""
    memory_s: float
    smoothing: float

    @classmethod
    def of(cls, profile: RobotProfile, moves: WheeledMoves, layout: WheeledLayout) -> Self:
        beam_rad, noise_m = math.tau / profile.beams, _NOISE_SIGMAS * profile.range_noise_m
        return cls(
            beam_rad=beam_rad,
            dropouts=0 if profile.is_ring else _LIDAR_DROPOUTS,
            step_m=profile.seen_radius_m + noise_m,
            slant=min(_SLANT_SPACINGS * beam_rad, _MOST_SLANT),
            widest_m=_WIDEST_ROBOT_RADII * profile.seen_radius_m + noise_m,
            depth_m=profile.seen_radius_m * (1 if profile.is_ring else math.pi / 4),
            near_m=layout.near_m,
            far_m=layout.far_m,
            is_ring=profile.is_ring,
            top_speed_m_s=profile.max_speed_m_s,
            slack_m=noise_m,
            memory_s=_MEMORY_DECISIONS * max(moves.decision_s, profile.scan_s),
            smoothing=layout.smoothing,
        )


class Sighting(NamedTuple):
    """What one scan shows."""

    centres: Array
    ages_s: Array
    """Of each robot."""
    wall_beams: Array


def sight(returns: Returns, rules: Rules) -> Sighting:
    """Cuts the scan into pieces. A narrow one that stands clear of what is behind it is a robot.

    Close up, one clear side will do. A ring is too coarse to show widths, so there all else counts as wall.
    """
    beams, starts, clear_before, clear_after = _cut(returns.ranges_m, rules)
    places = returns.ahead_m.take(beams) + 1j * returns.left_m.take(beams)
    stops = np.concatenate((starts[1:], [len(beams)]))
    counts = stops - starts
    faces = np.add.reduceat(places, starts) / counts
    distances_m = np.abs(faces)
    spacings_m = rules.beam_rad * returns.ranges_m.take(beams.take(starts))
    is_narrow = np.abs(places.take(stops - 1) - places.take(starts)) < rules.widest_m + spacings_m
    is_narrow &= (counts - 2) * spacings_m < 2 * rules.widest_m  # The ends of a wall all round are close together too.
    clear_sides = clear_before.view(np.int8) + clear_after.view(np.int8)
    is_robot = is_narrow & (clear_sides + (distances_m < rules.near_m) > 1) & (distances_m > 0)
    robots = (is_robot & (distances_m < rules.far_m)).nonzero()[0][:MOST_NEIGHBOURS]
    is_wall = ~is_robot if rules.is_ring else ~is_narrow
    return Sighting(
        centres=faces.take(robots) * (1 + rules.depth_m / distances_m.take(robots)),
        ages_s=(np.add.reduceat(returns.ages_s.take(beams), starts) / counts).take(robots),
        wall_beams=beams[is_wall.repeat(counts)],
    )


def _cut(ranges_m: Array, rules: Rules) -> tuple[Array, Array, Array, Array]:
    """The beams that returned, from the start of a piece on. Of each piece: its start, and if each side is clear."""
    beams = (ranges_m > 0).nonzero()[0]
    before = np.concatenate((beams[-1:] - len(ranges_m), beams[:-1]))
    reached_m = ranges_m.take(beams)
    steps_m, follows_silence = reached_m - ranges_m.take(before), beams - before > 1 + rules.dropouts
    starts = (follows_silence | (np.abs(steps_m) > rules.step_m + rules.slant * reached_m)).nonzero()[0]
    if not len(starts):
        return beams, np.zeros(1, int), np.zeros(1, bool), np.zeros(1, bool)
    steps_m, follows_silence = steps_m.take(starts), follows_silence.take(starts)
    clears_the_last = follows_silence | (steps_m > 0)
    return (
        np.concatenate((beams[starts[0] :], beams[: starts[0]])),
        starts - starts[0],
        follows_silence | (steps_m < 0),
        np.concatenate((clears_the_last[1:], clears_the_last[:1])),
    )


class Neighbours:
    """Each robot in the latest sighting takes over from the nearest in the one before, if that is near enough."""

    def __init__(self, rules: Rules, cruise_m_s: float) -> None:
        self._rules = rules
        self._moving_m_s = _MOVING_SHARE * cruise_m_s
        self._time_s = -math.inf
        self._places: Array = np.zeros(0, complex)
        self._ages_s: Array = np.zeros(0)
        self.velocities: Array = np.zeros(0, complex)
        """In the frame of the robot's own motion. Each starts at 0, and is smoothed towards what is measured."""
        self.trust: Array = np.zeros(0)
        """From 0 to 1: how far that smoothing has got."""

    def follow(self, time_s: float, sighting: Sighting, motion: OwnMotion) -> None:
        rules, elapsed_s = self._rules, time_s - self._time_s
        places = sighting.centres * cmath.rect(1, motion.heading) + complex(motion.x, motion.y)
        if len(self._places) and 0 < elapsed_s < rules.memory_s:
            was = np.abs(places[:, None] - self._places).argmin(axis=1)
            moved = places - self._places.take(was)
            apart_s = np.maximum(elapsed_s - sighting.ages_s + self._ages_s.take(was), elapsed_s / 2)
            reach_m = rules.top_speed_m_s * apart_s + rules.slack_m + rules.beam_rad * np.abs(sighting.centres)
            is_same, kept = np.abs(moved) < reach_m, 1 - rules.smoothing
            self.velocities = (kept * self.velocities.take(was) + moved * (rules.smoothing / apart_s)) * is_same
            self.trust = (kept * self.trust.take(was) + rules.smoothing) * is_same
        else:
            self.velocities, self.trust = np.zeros(len(places), complex), np.zeros(len(places))
        self._time_s, self._places, self._ages_s = time_s, places, sighting.ages_s

    def poses(self, motion: OwnMotion) -> Array:
        """float32 x, y and heading of those that move, in the robot's present frame."""
        moving, unturn = np.abs(self.velocities) > self._moving_m_s, cmath.rect(1, -motion.heading)
        places = (self._places[moving] - complex(motion.x, motion.y)) * unturn
        return np.array((places.real, places.imag, np.angle(self.velocities[moving] * unturn)), np.float32).T
