"""Puts each file of a free-running analyzer in the job, and gives the cart's scans theirs."""

from bisect import insort
from collections import deque
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

from device.settings import scan_length_s
from host.errors import InputError
from host.job.events import Placement
from host.job.model import Scan
from host.matching.free_clock import Timed, period_near
from host.matching.saved_files import SavedFile
from host.session.session import Session

_DOUBT_S = 2.0  # Of a file's time.
_LONGEST_SCAN_S = 600.0
_NEIGHBOURS = 100  # Files on each side that may show the period.
_RECENT = 400  # At 5 Hz, more than a minute of files.
_ADVISE_EVERY_S = 1.0


class _Placed(NamedTuple):
    name: str
    placement: Placement
    earliest_s: float  # At which its scan may have begun.


class Placer:
    """One analyzer's. `doubt_share` is how much of a period its files' times may be out by.

    It finds a file only for those of the cart's scans that `needs_file`.
    """

    def __init__(
        self,
        session: Session,
        analyzer: int,
        doubt_share: float = 0.0,
        needs_file: Callable[[Scan], bool] = lambda scan: True,
    ) -> None:
        self.waiting: deque[Timed] = deque()  # In order of time, for the cart's record to pass.
        self.strays: list[SavedFile] = []  # From before the job began.
        self.period_s = 0.0
        self._session, self._analyzer = session, analyzer
        self._doubt_share, self._needs_file = doubt_share, needs_file
        self._ends_s: deque[float] = deque(maxlen=_NEIGHBOURS)
        self._recent: deque[_Placed] = deque(maxlen=_RECENT)
        self._advised_s = -float("inf")
        self._untold = 0  # Files of which the cart has not heard.

    def recall(self, name: str, placement: Placement) -> None:
        """One that was placed before the host restarted."""
        self._recent.append(_Placed(name, placement, placement["start_s"]))
        self._ends_s.append(self._session.job.clock.wall(placement["end_s"]).timestamp())

    def add(self, files: list[Timed]) -> None:
        for timed in files:
            insort(self.waiting, timed, key=lambda one: one[0])
        self._untold += len(files)
        if self._untold and self._session.history.is_labelled:
            self._advise()

    def work(self, most_files: int | None = None) -> bool:
        """The result is whether it has done all that the cart's record so far allows."""
        session, count = self._session, 0
        zero_s = session.job.clock.wall(0).timestamp()
        while self.waiting and session.job.attempts and len(self._ends_s) + len(self.waiting) > 1:
            end_s = self.waiting[0][0] - zero_s
            if end_s + (0 if session.job.outcome else _DOUBT_S) > session.history.known_s:
                break
            if count == most_files:
                return False
            self._fill_scans(end_s)
            self._place_first(zero_s)
            count += 1
        self._fill_scans(None)
        return True

    def awaiting(self) -> list[Scan]:
        scans = self._session.awaiting
        return [one for one in scans if one.analyzer == self._analyzer and self._needs_file(one)]

    def _advise(self) -> None:
        latest = [end_s for end_s, _ in islice(reversed(self.waiting), _NEIGHBOURS)][::-1]
        ends_s = sorted([*self._ends_s, *latest])
        if len(ends_s) > 1 and abs(ends_s[-1] - self._advised_s) >= _ADVISE_EVERY_S:
            self._advised_s, period_s = ends_s[-1], period_near(ends_s, len(ends_s) - 1)
            readings = self.waiting[-1][1].readings if self.waiting else {}
            self._session.tell_of_analyzer(self._analyzer, period_s, self._untold, readings)
            self._untold = 0

    def _place_first(self, zero_s: float) -> None:
        session, job = self._session, self._session.job
        ends_s = sorted([*self._ends_s, *(one[0] for one in islice(self.waiting, _NEIGHBOURS))])
        wall_s, file = self.waiting.popleft()
        index = ends_s.index(wall_s)
        self.period_s = period_near(ends_s, index)
        length_s = scan_length_s(job.setup, self.period_s)
        # A long gap is a lost file, or else the first of longer scans.
        gap_s = wall_s - ends_s[index - 1] if index else 0.0
        longer_s = max(0.0, gap_s - self.period_s) if gap_s < _LONGEST_SCAN_S else 0.0
        self._ends_s.append(wall_s)
        end_s = wall_s - zero_s
        if end_s - length_s < 0:
            self.strays.append(file)
            return
        doubt_s = max(_DOUBT_S, self._doubt_share * self.period_s)
        placement = session.history.place(
            self._analyzer, end_s - length_s, end_s, (doubt_s + longer_s, doubt_s)
        )
        if job.setup.by_hand:
            placement = file.with_own_readings(placement)
        try:
            data = file.read()
        except InputError as error:
            session.record({"type": "notice", "text": f"A file was not kept: {error}"})
            return
        role = file.for_journal(self._analyzer) | {"placed": placement}
        if name := session.take_placed(file.path.name, data, role):
            self._recent.append(_Placed(name, placement, placement["start_s"] - longer_s))
        session.history.forget_before(self._analyzer, end_s)

    def _fill_scans(self, next_end_s: float | None) -> None:
        """Before each file is placed, so that it finds the background that it follows."""
        for scan in self.awaiting():
            if next_end_s is not None and next_end_s <= scan.end_s:
                continue
            if found := self._file_for(scan):
                self._session.adopt(scan.number, found.name, found.placement)
            elif next_end_s is not None and next_end_s > scan.end_s + self.period_s:
                self.give_up(scan)

    def give_up(self, scan: Scan) -> None:
        why = "the spectrometer saved no file for it"
        if self.period_s and 2 * self.period_s > scan.end_s - scan.time_s > 0:
            why += f" (it saves one every {self.period_s:.3g} s: see scan_period_s in cart.toml)"
        self._session.take_missing(scan.number, why)

    def _file_for(self, scan: Scan) -> _Placed | None:
        def miss_s(one: _Placed) -> float:
            return abs(one.placement["start_s"] + one.placement["end_s"] - scan.time_s - scan.end_s)

        def fits(one: _Placed) -> bool:
            placement = one.placement
            if scan.event["timing"] == "edge":
                own_end_s = scan.time_s + self._session.job.setup.scan_s
                return abs(placement["end_s"] - own_end_s) < self.period_s / 2
            starts_within = one.earliest_s >= scan.time_s + _DOUBT_S
            return starts_within and placement["end_s"] <= scan.end_s - _DOUBT_S

        return min((one for one in self._recent if fits(one)), key=miss_s, default=None)
