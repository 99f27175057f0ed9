"""What a cell is known to hold, counted from measured flow."""

from device.arithmetic import STANDARD_MMHG, cell_litres
from device.settings import Setup


class Cell:
    def __init__(self, analyzer: int, setup: Setup) -> None:
        prefix = "cell" if analyzer == 1 else "cell_2"
        self.analyzer = analyzer
        self.volume_l = setup.cell_volume_l if analyzer == 1 else setup.cell_2_volume_l
        self.gauge = prefix + "_mmhg"
        self.thermometer = prefix + "_c"
        self.meter = prefix + "_flow_lpm"
        self.feed = ""  # The gas entering now.
        self.gas = ""  # The gas that entered last.
        self.is_purged = False  # Whether that gas has replaced the one before it.
        self.soiled = False  # Whether it may hold anything but nitrogen.
        self.volumes = 0.0  # Through the cell since the feed was opened.
        self.volumes_since_sample = float("inf")
        self.sampled_ms: int | None = None
        self._setup = setup

    def set_feed(self, feed: str) -> None:
        if feed and feed != self.feed:
            self.gas = feed
            self.is_purged = False
            self.soiled = self.soiled or not feed.startswith("zero")
            self.volumes = 0.0
        self.feed = feed

    def count(self, readings: dict[str, float], elapsed_ms: int) -> None:
        """Add the flow of the last tick, in standard or in cell litres, whichever is fewer."""
        flow_lpm = readings.get(self.meter, 0.0)
        mmhg, celsius = readings.get(self.gauge), readings.get(self.thermometer)
        if not self.feed or flow_lpm < self._setup.min_flow_lpm or mmhg is None or celsius is None:
            return
        litres = flow_lpm * elapsed_ms / 60_000
        litres = min(litres, cell_litres(litres, self._setup.standard_c, max(mmhg, 1), celsius))
        self.volumes += litres / self.volume_l
        self.volumes_since_sample += litres / self.volume_l

    def fill_s(self, mmhg: float) -> float:
        """The longest that any flow takes to fill the cell from `mmhg`, and so reach the meter."""
        return 60 * self.volume_l * max(0, 1 - mmhg / STANDARD_MMHG) / self._setup.min_flow_lpm

    def mark_purged(self) -> None:
        self.is_purged = True
        self.soiled = not self.gas.startswith("zero")

    def mark_sampled(self, now_ms: int) -> None:
        self.volumes_since_sample = 0.0
        self.sampled_ms = now_ms

    def mark_emptied(self) -> None:
        self.volumes_since_sample = float("inf")
        self.sampled_ms = None
