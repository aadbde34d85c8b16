"""From a ring of ranges to a picture of the surroundings: `scan` finds discs and walls, `walls` and `tracks` remember.

Beam k of n points (k + ½)·2π/n anticlockwise from ahead, and a range of 0 is no return. `scan` and `walls` are plain
Python, so that a network controller needs no numba; `belief` compiles them for the search.
"""
