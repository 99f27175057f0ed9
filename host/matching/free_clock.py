"""A free-running analyzer's period and clock, found from its files."""

from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from host.matching.alignment import JITTER_S
from host.matching.saved_files import SavedFile, Stamp, choose_stamp, stamp_after_middle_s

Timed = tuple[float, SavedFile]  # When its scan ended, as a POSIX time on the job's wall clock.

_COARSE_STAMPS_S = 4.0  # A period is taken over at least this, since FAT keeps only even seconds.
_SHORTEST_PERIOD_S = 0.01
_RECENT = 64


def period_s(ends_s: Sequence[float]) -> float:
    """The usual time from one file to the next. A lost file or a stop does not lengthen it."""
    times_s, lag = np.sort(np.asarray(ends_s, dtype=float)), 1
    while True:
        spans_s = np.sort(times_s[lag:] - times_s[:-lag])
        usual_s = float(spans_s[(len(spans_s) - 1) // 2])
        if usual_s >= _COARSE_STAMPS_S or 2 * lag >= len(times_s):
            if lag > 1:  # Rounding leaves some a step longer than others.
                usual_s = float(spans_s[abs(spans_s - usual_s) <= _COARSE_STAMPS_S / 2].mean())
            return max(usual_s / lag, _SHORTEST_PERIOD_S)
        lag *= 2


def period_near(ends_s: Sequence[float], index: int) -> float:
    """A crew may change the averaging during the day. `ends_s` are in order, and two or more."""
    reach = 3
    while True:
        near = ends_s[max(0, index - reach) : index + reach + 1]
        if near[-1] - near[0] >= 3 * _COARSE_STAMPS_S or len(near) == len(ends_s) or reach > 100:
            return period_s(near)
        reach *= 4


def end_after_stamp_s(files: Sequence[SavedFile], stamp: Stamp) -> float:
    """Zero if the stamps mark the end of a scan, and a period if they mark its start."""
    scan_s = period_s([stamp(file) for file in files])
    return scan_s / 2 - stamp_after_middle_s(files, stamp, scan_s)


class LiveClock:
    """A file is seen as its scan ends, which shows how wrong the analyzer's clock is.

    Files that keep step with their arrival set the offset, so an old file that is copied in does
    not, and a clock that is put right is followed. `given_s` is the offset, if the test states it.
    Where arrivals `are_late` by any amount, as on a fast simulator, the promptest sets it.
    """

    def __init__(self, given_s: float | None, are_late: bool = False) -> None:
        self._given_s, self._are_late = given_s, are_late
        self.held: list[SavedFile] = []
        self._in_step: deque[SavedFile] = deque(maxlen=_RECENT)
        self._out_of_step: deque[SavedFile] = deque(maxlen=4 * _RECENT)

    def recall(self, file: SavedFile, end_s: float) -> None:
        """One that was placed before the host restarted."""
        file.seen_s = end_s
        self._in_step.append(file)

    def add(self, file: SavedFile) -> None:
        self.held.append(file)
        if self._given_s is not None or (self._are_late and file.seen_s is not None):
            self._in_step.append(file)
        elif file.seen_s is not None:
            self._follow(file)

    def release(self) -> list[Timed]:
        """The files whose times are now known."""
        if len(self._in_step) < 2 or not self.held:
            return []
        stamp = self._stamp()
        doubtful = set(self._out_of_step)
        ready = [file for file in self.held if file not in doubtful]
        self.held = [file for file in self.held if file in doubtful]
        if self._given_s is None:
            leads_s = [_lead_s(file, stamp) for file in self._in_step]
            lead_s = max(leads_s) if self._are_late else median(leads_s)
        else:
            lead_s = self._given_s - end_after_stamp_s(self._in_step, stamp)
        return [(stamp(file) - lead_s, file) for file in ready]

    def _stamp(self) -> Stamp:
        return choose_stamp(self._in_step or self._out_of_step)

    def _follow(self, file: SavedFile) -> None:
        self._out_of_step.append(file)
        stamp = self._stamp()

        def agrees(other: SavedFile) -> bool:
            return abs(_lead_s(other, stamp) - _lead_s(file, stamp)) <= JITTER_S

        if any(map(agrees, list(self._in_step)[-3:])):
            self._in_step.append(file)
            self._out_of_step.clear()
            return
        alike = [other for other in self._out_of_step if agrees(other)]
        needed = 3 if self._in_step else 2
        if len(alike) >= needed and (file.seen_s or 0) - (alike[0].seen_s or 0) >= 3 * JITTER_S:
            self._in_step = deque(alike, maxlen=_RECENT)
            self._out_of_step.clear()


def _lead_s(file: SavedFile, stamp: Stamp) -> float:
    assert file.seen_s is not None
    return stamp(file) - file.seen_s
