"""Which sensors see other robots: exact readings at the speed of float32 vectors.

Each vector lane is one viewpoint. `arcs` projects every disc to the arc of bearings that it blocks, `sorting` orders
the arcs, and `reading` sweeps their union into sensor bits. A sensor that rounding could have decided goes to `exact`.
"""
