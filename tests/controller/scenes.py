"""Scans of simple scenes, cast in plain numpy and with none of the arena's code."""

import math

import numpy as np

from foreflock.perception.returns import Deskewer

SWEPT = {"anticlockwise": lambda share: 1 - share, "clockwise": lambda share: share, "instant": lambda share: 0 * share}


def arc(linear_m_s=0.0, angular_rad_s=0.0):
    """The place, as x + 1j·y, and the heading at any times, of a robot that is at the origin at time 0."""

    def pose(time_s):
        turn = angular_rad_s * time_s
        return linear_m_s * time_s * np.sinc(turn / math.tau) * np.exp(0.5j * turn), turn

    return pose


def odometry_of(path, time_s):
    place, heading = path(time_s)
    return [float(place.real), float(place.imag), float(heading)]


def scan_of(profile, time_s, path=None, robots=(), room_m=2.0, random=None):
    """The scan that ends at `time_s`, in a round room. Each of `robots` gives a place for any times."""
    shares = (np.arange(profile.beams) + 0.5) / profile.beams
    times_s = time_s - SWEPT[profile.sweep](shares) * profile.scan_s
    origins, headings = (path or arc())(times_s)
    into_beam = np.exp(-1j * (headings + math.tau * shares))
    centre = -origins * into_beam
    ranges_m = centre.real + np.sqrt(room_m**2 - centre.imag**2)
    for robot in robots:
        centre = (robot(times_s) - origins) * into_beam
        inside = profile.seen_radius_m**2 - centre.imag**2
        hits = (inside > 0) & (centre.real > 0)
        ranges_m = np.minimum(ranges_m, np.where(hits, centre.real - np.sqrt(np.abs(inside)), np.inf))
    if random:
        ranges_m += random.normal(0, profile.range_noise_m, profile.beams)
    return np.where(ranges_m <= profile.max_range_m, ranges_m, 0).astype(np.float32)


def returns_of(profile, ranges_m, linear_m_s=0.0, angular_rad_s=0.0):
    return Deskewer(profile).returns(np.asarray(ranges_m, np.float32), None, linear_m_s, angular_rad_s)
