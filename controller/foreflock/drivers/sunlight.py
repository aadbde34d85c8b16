"""Takes out the weak, scattered returns that sunlight gives."""

import numpy as np

from foreflock.arrays import Array, Bools, Floats

SAME_SURFACE_SHARE = 0.03
SAME_SURFACE_MM = 30
"""Neighbouring returns agree if their ranges differ by less than that share, or, close up, by less than this noise."""
LONGEST_PATCH = 3


def believed(ranges_mm: Floats, witnesses: Array) -> Floats:
    """A group of returns that agree is taken out, unless it is as large as its brightest member needs."""
    if not len(ranges_mm) or witnesses.max() <= 1:
        return ranges_mm
    starts = np.flatnonzero(np.append(True, ~_agree(ranges_mm[:-1], ranges_mm[1:], apart=1)))
    sizes = np.diff(starts, append=len(ranges_mm))
    is_speck = np.repeat(sizes < np.minimum.reduceat(witnesses, starts), sizes) & (ranges_mm > 0)
    # A lone weak return within a bright surface is sunlight too, even if its range happens to agree.
    is_weak = (witnesses > 1) & (ranges_mm > 0)
    is_speck[1:-1] |= is_weak[1:-1] & ~is_weak[:-2] & ~is_weak[2:] & _agree(ranges_mm[:-2], ranges_mm[2:], apart=2)
    return _patched(ranges_mm, is_speck)


def _patched(ranges_mm: Floats, is_speck: Bools) -> Floats:
    """Specks become misses, but not within a surface: the pieces of a wall with holes in it would pass for robots."""
    specks, others = np.flatnonzero(is_speck), np.flatnonzero(~is_speck)
    patched = np.where(is_speck, 0.0, ranges_mm)
    if len(others):
        before, after = others.take(np.searchsorted(others, specks) + np.array([[-1], [0]]), mode="wrap")
        apart = (after - before) % len(ranges_mm)
        is_within = (apart <= LONGEST_PATCH + 1) & _agree(ranges_mm[before], ranges_mm[after], apart)
        patched[specks] = is_within * (ranges_mm[before] + ranges_mm[after]) / 2
    return patched


def _agree(first_mm: Floats, second_mm: Floats, apart: Array | int) -> Bools:
    near_enough_mm = np.maximum(SAME_SURFACE_SHARE * apart * first_mm, SAME_SURFACE_MM)
    return np.asarray((first_mm > 0) & (second_mm > 0) & (np.abs(second_mm - first_mm) <= near_enough_mm))
