"""What the probe makes of a lidar."""

from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from foreflock.arrays import Array
from foreflock.drivers.binning import Mount
from foreflock.drivers.decoder import Decoder
from foreflock.drivers.lidar import NO_RETURNS, Lidar
from foreflock.drivers.probe import damage_of, no_packet, text_plot
from foreflock.drivers.scanner import Scanner
from foreflock.model.state import middle_bearings
from foreflock.runtime.files import replacing
from foreflock.transport.port import Port

_COVER_M = 0.05
"""A nearer return is the lidar's own cover, or dirt on it."""


class LidarListener:
    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._scanner = Scanner()
        self._lidar: Lidar | None = None
        self._heard_bytes = 0
        self.baud = decoder.baud

    def attach(self, port: Port) -> None:
        self._lidar = Lidar(self._decoder, port, "--baud")
        self._scanner = self._lidar.scanner

    def feed(self, data: bytes) -> None:
        self._heard_bytes += len(data)
        if self._lidar:
            self._lidar.take(data, monotonic())
        else:
            self._scanner.add(self._decoder.feed(data, final=not data))

    def part(self) -> None:
        if self._lidar:
            self._lidar.close()

    def is_starting(self) -> bool:
        return self._decoder.is_starting

    def problem(self, source: str) -> str | None:
        if self._lidar and not self._lidar.is_spinning:
            return self._lidar.diagnosis()
        if not self._decoder.packets:
            complaint = self._decoder.complaint()
            return f"the lidar in {source} {complaint}" if complaint else no_packet(source, self._heard_bytes)
        if damage := damage_of(source, self._decoder.discarded_bytes, self._heard_bytes):
            return damage
        if not self._scanner.turns:
            return f"{source} holds packets but not a whole turn; the lidar's motor may have stalled"
        return None if (np.abs(self.places_m()) > _COVER_M).any() else f"the lidar on {source} {NO_RETURNS}"

    def report(self) -> dict[str, Any]:
        counts = {"packets": self._decoder.packets, "discarded_bytes": self._decoder.discarded_bytes}
        return counts | {"turns": self._scanner.turns}

    def places_m(self) -> Array:
        """The returns of the latest turn, as ahead + i·left."""
        ranges = self._scanner.ring(Mount(), 1.0) if self._decoder.packets else np.zeros(0)
        return np.asarray(ranges * np.exp(1j * middle_bearings(len(ranges))))[ranges > 0]

    def picture(self) -> str:
        if not len(places := self.places_m()):
            return ""
        reach_m = np.quantile(np.abs(places), 0.9)
        marks = [(place / reach_m, "•") for place in places if abs(place) <= reach_m]
        return f"{text_plot(marks, 12)}\nout to {reach_m:.2g} m"

    def save(self, path: Path) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(6, 6), layout="constrained")
        places = self.places_m()
        axes = figure.subplots()
        axes.scatter(-places.imag, places.real, s=5)
        axes.plot(0, 0, "^", color="tab:orange")
        axes.set(xlabel="to the right (m)", ylabel="ahead (m)", title="The latest turn")
        axes.set_aspect("equal", adjustable="datalim")
        with replacing(path) as draft:
            figure.savefig(draft, format="png")
