"""How well the robots flock at one moment."""

import numpy as np

LINK_RADII = 20


def order(poses):
    """The length of the mean unit heading: 1 when all point the same way."""
    return abs(np.exp(1j * poses[:, 2]).mean())


def largest_group(poses, radius_m):
    """The share of the robots in the largest group. A group links centres closer than `LINK_RADII`."""
    points = poses[:, 0] + 1j * poses[:, 1]
    linked = abs(points[:, None] - points) < LINK_RADII * radius_m
    # Each squaring doubles the length of the chains that are followed.
    for _ in range(len(poses).bit_length()):
        linked = linked @ linked
    return linked.sum(axis=1).max() / len(poses)


def pace(speeds_m_s, max_speed_m_s):
    """The mean speed as a share of the top speed."""
    return speeds_m_s.mean() / max_speed_m_s
