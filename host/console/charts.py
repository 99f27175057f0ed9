"""Series as SVG paths, which are of bounded size however long the series is."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from host.spectra.spectrum import Array

SIDE = 1000  # Paths are drawn in a square of this side, which the page stretches.

Ticks = list[tuple[float, str]]  # Percent from the left or the top, and the label.


@dataclass(frozen=True)
class Chart:
    paths: dict[str, str]  # By CSS class, the lowest layer first.
    x_ticks: Ticks
    y_ticks: Ticks


@dataclass(frozen=True)
class Axis:
    """`first` lies at the left or the top."""

    first: float
    last: float

    def place(self, values: Array) -> Array:
        places: Array = SIDE * (values - self.first) / (self.last - self.first)
        return places.clip(-SIDE, 2 * SIDE)

    def percent(self, value: float) -> float:
        return round(100 * (value - self.first) / (self.last - self.first), 2)

    def ticks(self, max_count: int) -> Ticks:
        low, high = sorted((self.first, self.last))
        values = MaxNLocator(max_count, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [(self.percent(value), f"{value:g}") for value in values if low <= value <= high]


@dataclass(frozen=True)
class Columns:
    """The points of a series, gathered by where they fall across the chart."""

    x: Array
    starts: NDArray[np.intp]

    @classmethod
    def of(cls, places: Array, max_count: int) -> "Columns":
        """`places` must be in order, rising or falling."""
        column = np.floor(places * max_count / SIDE)
        starts = np.flatnonzero(np.diff(column, prepend=np.inf))
        return cls(places[starts], starts)

    def minima(self, values: Array) -> Array:
        return np.fmin.reduceat(values, self.starts)

    def maxima(self, values: Array) -> Array:
        return np.fmax.reduceat(values, self.starts)

    def dots(self, places: Array) -> str:
        """At each column's mean. With round caps, a bar of no length is a dot."""
        means = np.add.reduceat(places, self.starts) / np.diff(self.starts, append=len(places))
        return self.bars(means, means)

    def bars(self, low: Array, high: Array) -> str:
        rows = zip(self.x, low, high, strict=True)
        return "".join(f"M{x:.0f} {one:.0f}V{other:.0f}" for x, one, other in rows)

    def line(self, places: Array) -> str:
        """Through each column's extremes. It breaks where there is no value."""
        path, pen = [], "M"
        for x, one, other in zip(self.x, self.minima(places), self.maxima(places), strict=True):
            if not np.isnan(one):
                path.append(f"{pen}{x:.0f} {one:.0f}V{other:.0f}")
            pen = "M" if np.isnan(one) else "L"
        return "".join(path)
