"""Takes one analyzer's files from the spectrometer's folder into a running job."""

import json
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from host.errors import InputError
from host.formats.reader import is_whole
from host.inputs.files import read_bytes
from host.inputs.watch import FolderWatcher
from host.job.events import FileRole, read_events
from host.job.testfile import Spectrometer
from host.matching.live import LiveMatcher
from host.matching.saved_files import SavedFile, companions, files_in
from host.matching.slots import Slot, slot_of
from host.session.free_running import FreeRunning
from host.session.session import Session

_STRAYS_WAIT_S = 600.0  # A file that matches nothing is held this long, in case its scan is late.
_MAX_STRAYS = 100
_MAX_IN_MEMORY = 200  # Further files, as when the link is long down, are left in their folder.
_FILES_PER_POLL = 20  # So that a backlog does not keep the cart's questions waiting.
_REMEMBERED = 2000


@dataclass(frozen=True)
class Timeouts:
    settle_s: float = 1.0  # A file is finished once it has stood still this long.
    missing_s: float = 45.0  # A scan whose file takes longer has none.
    cart_s: float = 10.0  # How long a cart is sought before the test is given up unstarted.


class Intake:
    """Files that were in the folder before the job began are no part of it."""

    def __init__(
        self,
        session: Session,
        analyzer: int,
        folder: Path,
        settings: Spectrometer,
        timeouts: Timeouts,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._session = session
        self._analyzer = analyzer
        self._timeouts = timeouts
        self._clock = clock
        self._matcher = LiveMatcher(settings.clock_offset_s)
        is_fast = session.job.simulated
        self._free_running = FreeRunning(session, analyzer, settings.clock_offset_s, is_fast)
        self.is_behind = False  # Whether files that could be placed are still waiting.
        both = [
            one for one in (settings.folder, settings.folder_2) if one
        ]  # One may hold the other.
        self._watcher = FolderWatcher(
            folder,
            timeouts.settle_s,
            pattern=settings.pattern,
            excluded=both,
            skip_existing=True,
            is_whole=is_whole,
            clock=clock,
        )
        self._received: deque[tuple[str, str]] = deque(maxlen=_REMEMBERED)  # Names and hashes.
        self._waiting_since_s: dict[int, float] = {}
        self._last_arrival_s = self._polled_s = clock()
        self._catch_up(folder, list(files_in(folder, settings.pattern, both)))

    @property
    def problem(self) -> str:
        problems = self._watcher.problems
        return next((f"{self._watcher.folder / name}: {problems[name]}" for name in problems), "")

    def poll(self, now_s: float | None, is_current: bool) -> None:
        """`now_s` is the present on the job's wall clock, if the cart has only just told it.

        `is_current` says that the job has all the cart's events so far.
        """
        began_s, settle_s = self._clock(), self._timeouts.settle_s
        is_prompt = began_s - self._polled_s < 2 * settle_s and not self._watcher.problems
        self._polled_s = began_s
        for arrival in self._watcher.poll():
            file = SavedFile.describe(arrival.path, arrival.data, arrival.mtime_ns)
            file.data = arrival.data
            file.seen_s = now_s - (began_s - arrival.seen_s) if now_s and is_prompt else None
            if self._session.job.simulated and self._session.job.setup.trigger_out:
                file.seen_s = None  # Its time runs too fast for the order of arrival to tell.
            self._receive(file, arrival.supersedes)
        if self._session.job.setup.trigger_out:
            slots = self._open_slots()
            recent = {slot.scan.number: file for slot, file in self._matcher.pairs}
            self._keep_companions(recent | self._match(slots))
            self._give_up([slot for slot in slots if not slot.scan.file], began_s)
        else:
            self._place(began_s)
        if is_current and not self._session.awaiting:
            self._keep_strays(began_s - _STRAYS_WAIT_S, _MAX_STRAYS)

    def finish(self) -> None:
        """Keep what has matched nothing. For a job that has ended."""
        self._matcher.unmatched += self._free_running.take_strays(is_over=True)
        self._keep_strays(self._clock(), 0)

    def _catch_up(self, folder: Path, present: list[tuple[Path, int]]) -> None:
        """Note what the folder holds as the job begins; later, take what has come since."""
        job, known, has_begun = self._session.job, set(), False
        for event in read_events(job.folder):
            if event["type"] != "file" or event.get("analyzer") != self._analyzer:
                continue
            if "saved" in event:
                file = SavedFile.from_journal(event)
                known.add((file.path.name, file.mtime_ns))
                self._received.append((file.path.name, file.sha256))
                if "placed" in event:
                    self._free_running.recall(event)
                elif "scan" in event:
                    self._matcher.pairs.append((slot_of(job.scans[event["scan"]], job), file))
            else:
                has_begun = True
                known.update(json.loads((job.folder / event["name"]).read_bytes()).items())
        names = {path: path.relative_to(folder).as_posix() for path, _ in present}
        if not has_begun:
            listing = json.dumps({names[path]: mtime_ns for path, mtime_ns in present})
            name = f"inputs/already-in-folder-{self._analyzer}.json"
            self._session.writer.store(name, listing.encode("ascii"), analyzer=self._analyzer)
            return
        for path, mtime_ns in present:
            with suppress(InputError):
                if not known & {(names[path], mtime_ns), (path.name, mtime_ns)}:
                    data = read_bytes(path)
                    file = SavedFile.describe(path, data, mtime_ns)
                    file.form = file.form if is_whole(data) else ""  # The rest of it will follow.
                    self._receive(file, supersedes=False)

    def _receive(self, file: SavedFile, supersedes: bool) -> None:
        matcher = self._matcher
        if (file.path.name, file.sha256) in self._received:
            return
        self._received.append((file.path.name, file.sha256))
        if file.form and not self._session.job.setup.trigger_out:
            self._free_running.add(file)
            return
        matcher.unmatched = [  # Only the latest state of a growing file is worth keeping.
            other
            for other in matcher.unmatched
            if other.path != file.path or (other.form and other.data and not supersedes)
        ]
        if len(matcher.unmatched) > _MAX_IN_MEMORY:
            file.data = None
        file.arrived_s = self._last_arrival_s = self._clock()
        matcher.add(file)

    def _place(self, now_s: float) -> None:
        free, matcher = self._free_running, self._matcher
        for file in (file for file in matcher.unmatched if file.form):  # Before the cart's start.
            free.add(file)
        matcher.unmatched = [file for file in matcher.unmatched if not file.form]
        self.is_behind = not free.work(_FILES_PER_POLL)
        while free.other_forms:
            self._store(free.other_forms.pop(0), "spectra", {})
        for file in free.take_strays():
            self._store(file, "spectra/unmatched", {})
        for scan in free.placer.awaiting():
            since_s = self._waiting_since_s.setdefault(scan.number, now_s)
            if self.is_behind or "." in self._watcher.problems:
                self._waiting_since_s[scan.number] = now_s
            elif now_s - since_s >= self._timeouts.missing_s + free.placer.period_s:
                free.placer.give_up(scan)

    def _open_slots(self) -> list[Slot]:
        slots = []
        for scan in self._session.awaiting:
            if scan.analyzer == self._analyzer:
                self._waiting_since_s.setdefault(scan.number, self._clock())
                slots.append(slot_of(scan, self._session.job))
        return slots

    def _match(self, slots: list[Slot]) -> dict[int, SavedFile]:
        session, settle_s, matched = self._session, self._timeouts.settle_s, {}
        for _, group in groupby(slots, lambda slot: slot.boot):
            of_boot = list(group)
            # A rival file, or a better form of the same scan, may be a moment behind.
            since_s = self._waiting_since_s[of_boot[0].scan.number]
            is_quiet = self._clock() - self._last_arrival_s >= settle_s
            may_begin = self._clock() - since_s >= (2 if is_quiet else 10) * settle_s
            for slot, file in list(self._matcher.match(of_boot, session.job.setup, may_begin)):
                about = file.for_journal(self._analyzer)
                if (data := self._bytes_of(file)) is not None:
                    session.take_spectrum(slot.scan.number, file.path.name, data, about)
                    matched[slot.scan.number] = file
        return matched

    def _give_up(self, slots: list[Slot], now_s: float) -> None:
        for slot in slots:
            number = slot.scan.number
            if "." in self._watcher.problems:  # The files are probably there, and we cannot see.
                self._waiting_since_s[number] = now_s
            elif now_s - self._waiting_since_s[number] >= self._timeouts.missing_s:
                self._session.take_missing(number, self._matcher.give_up(slot))

    def _keep_companions(self, mains: dict[int, SavedFile]) -> None:
        matcher = self._matcher
        tied = companions(matcher.unmatched, mains, self._session.job.setup.scan_s)
        for file, scan in tied.items():
            self._store(file, "spectra", file.tie_to(scan))
        matcher.unmatched = [file for file in matcher.unmatched if file not in tied]

    def _keep_strays(self, before_s: float, leaving: int) -> None:
        """Those that came before `before_s`, and the oldest of the rest down to `leaving`."""
        matcher = self._matcher
        while matcher.unmatched and (
            len(matcher.unmatched) > leaving or matcher.unmatched[0].arrived_s < before_s
        ):
            self._store(matcher.unmatched.pop(0), "spectra/unmatched", {})

    def _store(self, file: SavedFile, folder: str, role: FileRole) -> None:
        if (data := self._bytes_of(file)) is not None:
            about = file.for_journal(self._analyzer)
            self._session.keep(f"{folder}/{file.path.name}", data, about | role)

    def _bytes_of(self, file: SavedFile) -> bytes | None:
        try:
            return file.read()
        except InputError as error:
            self._session.record({"type": "notice", "text": f"A file was not kept: {error}"})
            return None
