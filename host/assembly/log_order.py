"""Laying a day's rows end to end, where the times do not say which day or half of it they mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from host.inputs.tables import Row

HOUR, HALF_DAY, DAY = timedelta(hours=1), timedelta(hours=12), timedelta(days=1)
SAY_WHICH = "Write the date, and AM or PM or a 24-hour time"
LONG_WAIT = 3 * HOUR

_STRAIGHT_ON = HOUR / 2  # A row this soon after the last one follows it, whatever else fits.
_LONGEST_WAIT = 10 * HOUR
_A_LITTLE_EARLY = 2 * HOUR  # How far a row that is listed late may lie before all the others,
_EARLY_CHECK = 5 * HOUR  # and a check, where nothing else fits.


@dataclass(frozen=True)
class Clock:
    """A time as typed, after what the whole log settles. All in a log have a zone, or none."""

    since_midnight: timedelta
    day: date | None
    zone: tzinfo | None
    cycle: timedelta  # After which the clock reads the same.

    def on(self, day: date) -> datetime:
        return datetime.combine(day, time(), self.zone) + self.since_midnight

    def first_from(self, moment: datetime) -> datetime:
        return moment + (self.on(moment.date()) - moment) % self.cycle

    def halves(self, day: date) -> list[datetime]:
        """Each moment of that day that it may mean, the one as typed first."""
        typed = self.on(day)
        other = typed + (HALF_DAY if self.since_midnight < HALF_DAY else -HALF_DAY)
        return [typed] if self.cycle == DAY else [typed, other]


@dataclass(frozen=True)
class Entry:
    row: Row
    is_period: bool
    start: Clock
    end: Clock | None


class Span(NamedTuple):
    start: datetime
    end: datetime  # The start, if the row has none.


def lay_out(entries: Sequence[Entry], first: datetime) -> list[Span]:
    """Each row's times, if the first row starts at `first`."""
    spans = [Span(first, _end(entries[0], first))]
    whole = spans[0]
    for entry in entries[1:]:
        start = _start(entry, spans[-1], whole)
        spans.append(Span(start, _end(entry, start)))
        whole = Span(min(whole.start, start), max(whole.end, spans[-1].end))
    return spans


def _start(entry: Entry, above: Span, whole: Span) -> datetime:
    clock, row = entry.start, entry.row
    if clock.day and clock.cycle == DAY:
        start = clock.on(clock.day)
        if above.start - start > DAY - LONG_WAIT:
            cause = f"the log has passed midnight, but the date is still {clock.day}"
            raise row.error("start", cause, "Correct the date, or put the rows in order of time")
        return start
    inferred = _from_order(entry, above, whole)
    if inferred is None or (clock.day and inferred not in clock.halves(clock.day)):
        cause = f"{row.text('start')!r} could be before the rows above it, or after them"
        raise row.error("start", cause, SAY_WHICH)
    return inferred


def _from_order(entry: Entry, above: Span, whole: Span) -> datetime | None:
    """The next time that the clock reads so, unless the row is better taken as listed late."""
    later = entry.start.first_from(above.start)
    earlier = later - entry.start.cycle
    wait = min(later - above.end, abs(later - whole.end))
    lead = whole.start - earlier
    if wait <= _STRAIGHT_ON:
        return later
    if lead <= timedelta(0):
        if wait <= LONG_WAIT:
            return later
        # A day of over 12 hours holds the time twice: near its end, and just before its start.
        return None if timedelta(0) < lead % entry.start.cycle <= _A_LITTLE_EARLY else earlier
    if lead <= _A_LITTLE_EARLY and lead < wait:
        return earlier if wait > min(LONG_WAIT, 3 * lead) else None
    if wait <= _LONGEST_WAIT:
        return later
    return earlier if lead <= _EARLY_CHECK and not entry.is_period else None


def _end(entry: Entry, start: datetime) -> datetime:
    clock, row = entry.end, entry.row
    if clock is None:
        return start
    if clock.day and clock.cycle == DAY:
        end = clock.on(clock.day)
        if end > start:
            return end
    else:
        end = clock.first_from(start)
        is_on_its_day = clock.day is None or end in clock.halves(clock.day)
        if is_on_its_day and start < end <= start + clock.cycle / 2:
            return end
    if not entry.is_period:  # Its end only places a check that has no time.
        return start
    cause = (
        f"the period ends at {row.text('end')}, which is not after its start, {row.text('start')}"
    )
    remedy = "Correct one of them. If it is a long period, or ends on another day, write the date"
    raise row.error("end", cause, f"{remedy} and a 24-hour time")
