"""One sensor's reading in float64, straight from the definition."""

import math

from foreflock.arrays import Array
from foreflock.jit import inlined, routine
from foreflock.retina.eye import Eye


@routine
def reads_one(eye: Eye, discs: int, lane: int, sensor: int, own_disc: int) -> bool:
    """Whether the discs other than `own_disc` block more than half of a sensor."""
    edge = math.pi / eye.sensors
    axis = eye.views[lane, 2] + (2 * sensor + 1) * edge
    axis_x, axis_y, edge_x, edge_y = math.cos(axis), math.sin(axis), math.cos(edge), math.sin(edge)
    starts, ends, arcs = eye.exact_arcs[0], eye.exact_arcs[1], 0
    for disc in range(discs):
        dx, dy = eye.discs[disc, 0] - eye.views[lane, 0], eye.discs[disc, 1] - eye.views[lane, 1]
        along, across = dx * axis_x + dy * axis_y, dy * axis_x - dx * axis_y
        if abs(across) * edge_x - along * edge_y > 1.001 or disc == own_disc:
            continue  # More than a radius outside the sensor's wedge.
        distance = math.hypot(dx, dy)
        if distance == 0:  # A disc with no bearing counts as straight ahead.
            along, across = math.cos(axis - eye.views[lane, 2]), -math.sin(axis - eye.views[lane, 2])
        bearing = math.atan2(across, along)
        half_angle = math.asin(min(1.0, 1 / distance)) if eye.true_tangent else math.atan(1 / distance)
        start, end = max(bearing - half_angle, -edge), min(bearing + half_angle, edge)
        if start < end:
            _insert(starts, arcs, start)
            _insert(ends, arcs, end)
            arcs += 1
    covered, reached = 0.0, -edge
    for arc in range(arcs):
        covered += ends[arc] - max(starts[arc], reached)
        reached = ends[arc]
    return covered > edge


@inlined
def _insert(values: Array, count: int, value: float) -> None:
    while count > 0 and values[count - 1] > value:
        values[count] = values[count - 1]
        count -= 1
    values[count] = value
