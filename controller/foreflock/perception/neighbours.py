"""Finds the other robots in a scan, and how they move, with little enough arithmetic for a microcontroller.

Places and velocities are complex numbers: ahead + i × left, or x + i × y in the frame of the robot's own motion.
There are so few pieces and robots that a loop over them is faster than numpy.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from typing_extensions import Self

from foreflock.arrays import Array
from foreflock.model.profile import RobotProfile
from foreflock.model.wheeled_moves import WheeledMoves
from foreflock.network.wheeled_layout import WheeledLayout
from foreflock.perception.returns import Returns

MOST_NEIGHBOURS = 48
_LIDAR_DROPOUTS = 2
_NOISE_SIGMAS = 3
_SLANT_SPACINGS, _MOST_SLANT = 4, 0.15
_WIDEST_ROBOT_RADII = 2.3
_MEMORY_DECISIONS = 3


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

    robots: list[tuple[complex, float]]
    """The centre of each, and how long before the end of the scan it was there."""
    walls_m: Array
    """The ranges, with infinity for whatever is not a wall."""


def sight(returns: Returns, rules: Rules) -> Sighting:
    """Cuts the scan into pieces. A narrow one that stands clear of what is behind it is a robot.

    Close up, one clear side will do. A ring is too coarse to show widths, so there all else counts as wall.
    """
    ranges_m, ages_s, ahead_m, left_m = returns
    robots, walls_m = [], np.where(ranges_m > 0, ranges_m, np.inf)
    beams, starts, clear_sides = _cut(ranges_m, rules)
    sums = np.add.reduceat(np.array((ahead_m, left_m, ages_s)).take(beams, axis=1), starts, axis=1).T.tolist()
    for start, stop, clear, (ahead, left, age_s) in zip(
        starts, [*starts[1:], len(beams)], clear_sides, sums, strict=True
    ):
        first, last, count = beams.item(start), beams.item(stop - 1), stop - start
        if not _is_narrow(returns, rules, first, last, count):
            continue
        distance_m = math.hypot(ahead, left) / count
        is_robot = distance_m > 0 and clear + (distance_m < rules.near_m) > 1
        if is_robot and distance_m < rules.far_m:
            robots.append((complex(ahead, left) * ((1 + rules.depth_m / distance_m) / count), age_s / count))
        if is_robot or not rules.is_ring:
            walls_m[beams[start:stop]] = np.inf
    return Sighting(robots[:MOST_NEIGHBOURS], walls_m)


def _is_narrow(returns: Returns, rules: Rules, first: int, last: int, count: int) -> bool:
    ranges_m, _, ahead_m, left_m = returns
    spacing_m = rules.beam_rad * ranges_m.item(first)
    if (count - 2) * spacing_m >= 2 * rules.widest_m:  # The ends of a wall all round are close together too.
        return False
    across_m = math.hypot(ahead_m.item(last) - ahead_m.item(first), left_m.item(last) - left_m.item(first))
    return bool(across_m < rules.widest_m + spacing_m)


def _cut(ranges_m: Array, rules: Rules) -> tuple[Array, list[int], list[int]]:
    """The beams that returned, from the start of a piece on. For each piece, its start and its clear sides."""
    returned = (ranges_m > 0).nonzero()[0]
    beams = np.concatenate((returned[-1:] - len(ranges_m), returned))  # Before the first comes the last.
    reached_m = ranges_m[beams]
    steps_m, follows_silence = reached_m[1:] - reached_m[:-1], beams[1:] - beams[:-1] > 1 + rules.dropouts
    cuts = (follows_silence | (np.abs(steps_m) > rules.step_m + rules.slant * reached_m[1:])).nonzero()[0].tolist()
    if not cuts:
        return returned, [0], [0]
    edges = [(follows_silence.item(cut), steps_m.item(cut)) for cut in (*cuts, cuts[0])]
    clear_sides = [(opens or down < 0) + (closes or up > 0) for (opens, down), (closes, up) in pairwise(edges)]
    return np.concatenate((returned[cuts[0] :], returned[: cuts[0]])), [cut - cuts[0] for cut in cuts], clear_sides


@dataclass(slots=True)
class Neighbour:
    centre: complex
    """From the robot, when it was seen. The place and the velocity are in the frame of the robot's own motion."""
    place: complex
    age_s: float
    velocity: complex = 0j
    """It starts at 0, and is smoothed towards what is measured."""
    trust: float = 0.0
    """From 0 to 1: how far that smoothing has got."""


def follow(neighbours: list[Neighbour], before: list[Neighbour], elapsed_s: float, rules: Rules) -> None:
    """Each takes over from the nearest in the sighting before, if that is near enough."""
    if not (before and 0 < elapsed_s < rules.memory_s):
        return
    places, kept = [was.place for was in before], 1 - rules.smoothing
    for neighbour in neighbours:
        distances_m = [abs(neighbour.place - place) for place in places]
        was = before[distances_m.index(moved_m := min(distances_m))]
        apart_s = max(elapsed_s - neighbour.age_s + was.age_s, elapsed_s / 2)
        if moved_m < rules.top_speed_m_s * apart_s + rules.slack_m + rules.beam_rad * abs(neighbour.centre):
            neighbour.velocity = kept * was.velocity + (neighbour.place - was.place) * (rules.smoothing / apart_s)
            neighbour.trust = kept * was.trust + rules.smoothing
