"""Maps the plane to the window, following the flock."""

import numpy as np

from foreflock.arrays import Bools, Floats

_EASING = 0.06
_SCALES = 1e-3, 200.0


class Camera:
    """It sits on a weighted mean of the robots, not behind it, and only the weights and the zoom are eased."""

    def __init__(self) -> None:
        self.following = True
        self.size = np.array([1.0, 1.0])
        self._anchor = np.zeros(2)
        self._pan = np.zeros(2)
        self._weights: Floats | None = None
        self._fit = 0.0
        self._zoom = 1.0
        self._off_centre_px = 0.0

    @property
    def _centre_px(self) -> Floats:
        return np.asarray(self.size / 2 + (self._off_centre_px, 0))

    @property
    def scale(self) -> float:
        """Pixels a radius."""
        return float(np.clip(self._fit * self._zoom, *_SCALES))

    def follow(self, places: Floats, followed: Bools, margin: float, sides_px: tuple[int, int] = (0, 0)) -> None:
        """Keep the `followed` of the `[N, 2]` places in view, with `margin` radii around them, and each side free."""
        if not self.following:
            return
        if self._weights is None or len(self._weights) != len(places):
            self._weights = followed.astype(float)
        self._weights += (followed - self._weights) * _EASING
        self._anchor = self._weights @ places / self._weights.sum()
        reach = np.abs(places[followed] - self._anchor).max(axis=0) + margin
        free = np.maximum(self.size / 2 - (sum(sides_px) / 2, 0), self.size / 5)
        self._off_centre_px = (sides_px[0] - sides_px[1]) / 2
        fit = float((free / reach).min())
        self._fit = self._fit * (fit / self._fit) ** (_EASING / 2) if self._fit else fit

    def to_screen(self, places: Floats) -> Floats:
        pixels = (places - self._anchor - self._pan) * (self.scale, -self.scale) + self._centre_px
        return np.asarray(np.clip(pixels, -16_000, 16_000))  # SDL draws with 16-bit coordinates.

    def to_world(self, pixel: tuple[float, float]) -> Floats:
        return self._anchor + self._pan + np.asarray((pixel - self._centre_px) / (self.scale, -self.scale), np.float64)

    def zoom(self, factor: float, about: tuple[float, float] | None = None) -> None:
        if not self._fit:
            return
        about = about or (self.size[0] / 2, self.size[1] / 2)
        fixed = self.to_world(about)
        self._zoom = float(np.clip(self.scale * factor, *_SCALES)) / self._fit
        self._pan += fixed - self.to_world(about)

    def drag(self, right: float, down: float) -> None:
        self._pan += np.array([-right, down]) / self.scale

    def reset(self) -> None:
        self.following = True
        self._zoom = 1.0
        self._pan = np.zeros(2)
