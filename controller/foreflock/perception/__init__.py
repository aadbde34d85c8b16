"""From a ring of ranges to a picture of the surroundings: discs and walls, told apart and remembered.

Beam k of n points (k + ½)·2π/n anticlockwise from ahead, and a range of 0 is no return. All but `tracks` and
`belief` is plain Python, so that a network controller needs no numba; `belief` compiles it for the search.
"""
