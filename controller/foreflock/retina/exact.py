"""One sensor's reading in float64.

Directions within the sensor are slopes about its middle. They keep the order of bearings, and need no trigonometry.
"""

import math

from foreflock.arrays import Floats
from foreflock.jit import inlined, routine
from foreflock.jit.simd import LANES, as_bits, load, lowest_bit, magnitude
from foreflock.retina.scene import COS, SIN, Scene, X, Y
from foreflock.retina.sorting import merge_exchange

_BATCH, _FEW = 4 * LANES, 16


@routine
def reads_one(scene: Scene, axes: Floats, spans: Floats, discs: int, lane: int, sensor: int, own_disc: int) -> bool:
    """Whether the discs other than `own_disc` block more than half of a sensor. `spans` is scratch."""
    views, middle, edge = scene.views, complex(axes[sensor, 0], axes[sensor, 1]), axes[0, 1] / axes[0, 0]
    origin, axis = complex(views[X, lane], views[Y, lane]), complex(views[COS, lane], views[SIN, lane]) * middle
    count, total = 0, 0.0
    for first in range(0, discs, _BATCH):
        nearby = _near_wedge(scene.places, first, min(_BATCH, discs - first), origin, axis, axes[0])
        while nearby:
            disc, nearby = first + lowest_bit(nearby), nearby & nearby - 1
            place = (complex(scene.places[X, disc], scene.places[Y, disc]) - origin) * axis.conjugate()
            start, end = _span(place, middle.conjugate(), scene.true_tangent, edge)
            end = end if disc != own_disc else -edge
            # An empty span is kept, so that no later loop has to wait for this arithmetic to know its length.
            spans[count, 0], spans[count, 1] = min(start, end), end
            count, total = count + 1, total + max(end - start, 0.0)
    if count > _FEW and total < axes[0, 1]:  # A difference of slopes exceeds its angle, and an angle its sine.
        return False
    return _cover_half(spans, count, edge)


@inlined
def _near_wedge(places: Floats, first: int, count: int, origin: complex, axis: complex, edge: Floats) -> int:
    """A bit for each of up to 64 discs: whether it is within a radius of a sensor's wedge."""
    nearby = 0
    for offset in range(0, count, LANES):
        dx, dy = load(places[X], first + offset) - origin.real, load(places[Y], first + offset) - origin.imag
        along, across = dx * axis.real + dy * axis.imag, dy * axis.real - dx * axis.imag
        nearby |= as_bits(magnitude(across) * edge[0] - along * edge[1] < 1.001, count - offset) << offset
    return nearby


@inlined
def _span(place: complex, ahead: complex, true_tangent: bool, edge: float) -> tuple[float, float]:
    """The slopes within ±`edge` that a disc blocks. One with no bearing counts as straight ahead."""
    squared = place.real**2 + place.imag**2
    widening = complex(math.sqrt(max(squared - true_tangent, 0.0)), 1.0)
    towards = place if squared else ahead
    first, last = towards * widening.conjugate(), towards * widening
    start, end = _clipped(-edge, edge, first.real, first.imag)
    start, end = _clipped(start, end, -last.real, -last.imag)
    return start, max(end, -edge)


@inlined
def _clipped(start: float, end: float, factor: float, least: float) -> tuple[float, float]:
    """The part of a range in which `factor * slope >= least`."""
    limit, rising = least / factor, math.copysign(1.0, factor) > 0
    return max(start, limit if rising else start), min(end, end if rising else limit)


@inlined
def _order(spans: Floats, low: int, high: int) -> None:
    for side in range(2):
        first, second = spans[low, side], spans[high, side]
        spans[low, side], spans[high, side] = min(first, second), max(first, second)


_sort = merge_exchange(_order)


@inlined
def _cover_half(spans: Floats, count: int, edge: float) -> bool:
    """Multiplying complex numbers adds their angles."""
    _sort(spans, count)
    covered, reached = 1 + 0j, -edge
    for span in range(count):
        start, reached = max(spans[span, 0], reached), spans[span, 1]
        scale = 1 / (1 + start * start)  # Only so that the product stays near 1.
        covered *= complex((1 + start * reached) * scale, (reached - start) * scale)
    return covered.imag > covered.real * edge
