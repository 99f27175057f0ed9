"""The job's clock: seconds from its start, made from each boot's monotonic time."""

from datetime import UTC, datetime, timedelta


class Clock:
    def __init__(self) -> None:
        self.origin: datetime | None = None  # The wall-clock time of second zero.
        self.latest_s = 0.0
        self._anchors: dict[str, tuple[int, datetime]] = {}
        self._zero_ms: dict[str, float] = {}

    def anchor(self, boot: str, t_ms: int, wall: datetime) -> float:
        """Tie a boot to the wall clock, once. The result is how far the two have parted since."""
        first_ms, first_wall = self._anchors.setdefault(boot, (t_ms, wall))
        return (wall - first_wall).total_seconds() - (t_ms - first_ms) / 1000

    def seconds(self, boot: str, t_ms: int) -> float:
        if boot not in self._zero_ms:
            self._place(boot, t_ms)
        time_s = (t_ms - self._zero_ms[boot]) / 1000
        self.latest_s = max(self.latest_s, time_s)
        return time_s

    def peek_s(self, boot: str, t_ms: int) -> float | None:
        """As `seconds`, for a moment that is not in the record. None before the boot's events."""
        return (t_ms - self._zero_ms[boot]) / 1000 if boot in self._zero_ms else None

    def wall(self, time_s: float) -> datetime:
        return (self.origin or datetime.fromtimestamp(0, UTC)) + timedelta(seconds=time_s)

    def _place(self, boot: str, t_ms: int) -> None:
        anchor_ms, wall = self._anchors.get(boot, (t_ms, self.wall(self.latest_s)))
        wall += timedelta(milliseconds=t_ms - anchor_ms)
        if self.origin is None:
            self.origin, time_s = wall, 0.0
        else:  # A Pi can boot into the past, and the job's clock never runs backwards.
            time_s = max((wall - self.origin).total_seconds(), self.latest_s + 1)
        self._zero_ms[boot] = t_ms - round(1000 * time_s)
