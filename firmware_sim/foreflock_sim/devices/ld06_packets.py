"""The bytes that an LD06 sends."""

import numpy as np

from foreflock.arrays import Array
from foreflock.drivers import ld06

SURFACE_INTENSITIES = 200, 240
"""Nineteen in twenty returns of a real LD06 in a room are as bright as this."""
_FEWEST_POINTS = 240


def packets(angles_deg: Array, ranges_mm: Array, intensities: Array | int) -> bytes:
    """Each array has a row for each packet."""
    made = np.zeros(len(angles_deg), ld06.PACKET)
    made["header"] = ld06.HEADER
    made["deg_s"] = 3600
    made["first_centideg"], made["last_centideg"] = (angles_deg[:, [0, -1]] * 100).round().T
    made["points"]["mm"] = within_16_bits(ranges_mm)
    made["points"]["intensity"] = intensities * (ranges_mm > 0)
    made["crc"] = [ld06.crc8(packet.tobytes()[:-1]) for packet in made]
    return made.tobytes()


def whole_turn(ranges_m: Array) -> bytes:
    """One scan, in packets that end with its last beam, so that a decoder need not wait for the next.

    To fill the last packet, its points are closer together.
    """
    points_a_beam = -(-_FEWEST_POINTS // len(ranges_m))
    points = len(ranges_m) * points_a_beam
    firsts = np.arange(0, points, ld06.POINTS_A_PACKET)
    lasts = np.minimum(firsts + ld06.POINTS_A_PACKET, points) - 1
    swept = (np.linspace(firsts, lasts, ld06.POINTS_A_PACKET, axis=1) + 0.5) / points
    ranges_mm = 1000 * ranges_m[::-1][(swept * len(ranges_m)).astype(int)]
    return packets(360 * swept, ranges_mm, SURFACE_INTENSITIES[0])


def within_16_bits(values: Array) -> Array:
    return np.where(values < 65535, values.round(), 0)
