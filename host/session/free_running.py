"""A free-running analyzer's files as they arrive, on their way to being placed."""

from collections import Counter

from host.job.events import FileEvent
from host.matching.free_clock import LiveClock
from host.matching.saved_files import SavedFile, main_form
from host.session.placing import Placer
from host.session.session import Session

_MAX_IN_MEMORY = 200  # Further files are left in their folder until their turn.
_TO_CHANGE_FORM = 4


class FreeRunning:
    """`clock_offset_s` is how far the analyzer's clock is ahead of the job's, if that is known."""

    def __init__(
        self, session: Session, analyzer: int, clock_offset_s: float | None, are_late: bool = False
    ) -> None:
        self.placer = Placer(session, analyzer)
        self.other_forms: list[SavedFile] = []  # Such as each scan's interferogram.
        self._session = session
        self._clock = LiveClock(clock_offset_s, are_late)
        self._form = ""  # Of the files that are analysed.
        self._since_main: Counter[str] = Counter()  # Files of each other form, since one of that.
        self._first: list[SavedFile] = []  # Until that is known.

    def recall(self, event: FileEvent) -> None:
        """A file that was placed before the host restarted."""
        file, placement = SavedFile.from_journal(event), event["placed"]
        self._form = file.form
        self._clock.recall(file, self._session.job.clock.wall(placement["end_s"]).timestamp())
        self.placer.recall(event["name"], placement)

    def add(self, file: SavedFile) -> None:
        """It is a spectrum."""
        file.outline = None
        if len(self.placer.waiting) + len(self._clock.held) > _MAX_IN_MEMORY:
            file.data = None
        self._first.append(file)
        if not self._form:
            counts = Counter(one.form for one in self._first)
            if max(counts.values()) < (2 if len(counts) == 1 else 3):
                return
            self._form = main_form(self._first)
        for one in self._first:
            self._since_main[one.form] += not one.is_interferogram
            if one.form != self._form and self._since_main[one.form] >= _TO_CHANGE_FORM:
                text = f"The analyzer now saves {one.form} in place of {self._form}."
                self._session.record({"type": "notice", "text": text})
                self._form = one.form
            if one.form == self._form:
                self._since_main.clear()
                self._clock.add(one)
            else:
                self.other_forms.append(one)
        self._first = []

    def work(self, most_files: int | None = None) -> bool:
        """The result is whether it has caught up with the cart's record."""
        self.placer.add(self._clock.release())
        return self.placer.work(most_files)

    def take_strays(self, is_over: bool = False) -> list[SavedFile]:
        """Files from outside the job's time. Once it is over, those with no known time too."""
        strays, self.placer.strays = self.placer.strays, []
        if is_over:
            strays += [*self._first, *self._clock.held, *(file for _, file in self.placer.waiting)]
        return strays
