"""The sensors' history, reduced as it is read to what a plot can show."""

import math
from collections.abc import Sequence

BINS = 900


class Envelope:
    """Each sensor's lowest and highest reading in each span of time, so that no spike is lost."""

    def __init__(self, sensors: Sequence[str], duration_s: float) -> None:
        self.bin_s = max(duration_s / BINS, 1.0)
        self.low = {sensor: [math.inf] * (BINS + 1) for sensor in sensors}
        self.high = {sensor: [-math.inf] * (BINS + 1) for sensor in sensors}
        self.rows = 0

    def add(self, time_s: float, readings: Sequence[float | str | None]) -> None:
        self.rows += 1
        n = min(max(int(time_s / self.bin_s), 0), BINS)
        for value, low, high in zip(readings, self.low.values(), self.high.values(), strict=False):
            if isinstance(value, int | float):
                if value < low[n]:
                    low[n] = value
                if value > high[n]:
                    high[n] = value
