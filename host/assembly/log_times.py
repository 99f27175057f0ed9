"""Placing a log's rows in time. The files choose among its readings, and never correct one."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

from host.assembly.log_dates import read_entries
from host.assembly.log_order import (
    DAY,
    HALF_DAY,
    HOUR,
    LONG_WAIT,
    SAY_WHICH,
    Entry,
    Span,
    lay_out,
)
from host.errors import InputError
from host.inputs.remarks import remark
from host.inputs.tables import Row

MAX_DAYS = 7
_ABOUT_EQUAL = 0.75  # Of the periods that hold files on the best day.
_EPOCH = date(1970, 1, 1)
_FIRST_DAY = 400  # Windows has no local times near the epoch.


class _Files:
    def __init__(self, saved_s: Sequence[float]) -> None:
        self._saved_s = saved_s
        numbers = {max(int(saved // 86_400), _FIRST_DAY) for saved in saved_s}
        # In any zone.
        self.days = {_EPOCH + (number + step) * DAY for number in numbers for step in (-1, 0, 1)}

    def distance_s(self, span: Span, shift: timedelta = timedelta(0)) -> float:
        """To the nearest file; zero if the span holds one."""
        start_s, end_s = ((moment + shift).timestamp() for moment in span)
        after = bisect_left(self._saved_s, start_s)
        beside = self._saved_s[max(after - 1, 0) : after + 1]
        return min(max(start_s - saved, saved - end_s, 0) for saved in beside)


def read_spans(
    rows: Sequence[Row], kinds: Sequence[str], saved_s: Sequence[float]
) -> dict[int, Span]:
    """By line, for each row that has a time. Every time has a zone."""
    files = _Files(saved_s)
    entries, is_padded = read_entries(rows, kinds, files.days)
    spans = {}
    for day, part in _by_date(entries):
        layouts = _layouts(part, day or min(files.days))
        if day is None:
            layouts = [_moved(one, to) for one in layouts for to in sorted(files.days)]
        layout = _choose(part, layouts, files, is_padded)
        _check_order(part, layout, files)
        if len(layouts) > 1 and (day is None or layout is not layouts[0]):
            start = f"{layout[0].start:%Y-%m-%d %H:%M}"
            text = f"from the files' times, line {part[0].row.line} is taken to start at {start}"
            remark(part[0].row.path, text)
        for entry, span in zip(part, layout, strict=True):
            spans[entry.row.line] = Span(*(_with_zone(entry.row, moment) for moment in span))
    _refuse_long(rows[0], spans)
    return spans


def _by_date(entries: list[Entry]) -> Iterator[tuple[date | None, list[Entry]]]:
    """A new date begins a new part."""
    day, part = None, list[Entry]()
    for entry in entries:
        own = entry.start.day or (entry.end.day if entry.end else None)
        if own and day and own != day:
            yield day, part
            part = []
        day = own or day
        part.append(entry)
    yield day, part


def _layouts(entries: list[Entry], day: date) -> list[list[Span]]:
    """One for each half of the day in which the first row may start, the one as typed first."""
    first = entries[0].start
    starts = first.halves(day)
    is_dated = any(entry.start.day or (entry.end and entry.end.day) for entry in entries)
    if is_dated and not first.day:
        starts += first.halves(day - DAY)
    layouts, errors = [], []
    for start in starts:
        try:
            layouts.append(lay_out(entries, start))
        except InputError as error:
            errors.append(error)
    if not layouts:
        raise errors[0]
    # A later row with its date, or AM or PM, lies far from a first row that is misplaced.
    shortest = min(map(_length, layouts))
    return [layout for layout in layouts if _length(layout) == shortest]


def _length(layout: list[Span]) -> timedelta:
    return max(span.start for span in layout) - min(span.start for span in layout)


def _moved(layout: list[Span], day: date) -> list[Span]:
    shift = day - layout[0].start.date()
    return [Span(span.start + shift, span.end + shift) for span in layout]


def _choose(
    entries: list[Entry], layouts: list[list[Span]], files: _Files, is_padded: bool
) -> list[Span]:
    if len(layouts) == 1:
        return layouts[0]
    distances = [[files.distance_s(span) for span in _periods(entries, one)] for one in layouts]
    held = [one.count(0) for one in distances]
    places = list(range(len(layouts)))
    clock = entries[0].start
    typed = [n for n in places if layouts[n][0].start.time() == clock.on(_EPOCH).time()]
    if is_padded and typed:  # 08:00 is the evening only if nothing else will do.
        fits_only_turned = max(held) == len(distances[0]) and not any(held[n] for n in typed)
        places = places if fits_only_turned else typed
    best, *others = sorted(places, key=lambda n: (-held[n], min(distances[n])))
    for other in others[:1]:
        is_as_near = min(distances[other]) < min(distances[best]) + HOUR.total_seconds()
        if held[other] >= _ABOUT_EQUAL * held[best] if held[best] else is_as_near:
            one, two = sorted(f"{layouts[n][0].start:%Y-%m-%d %H:%M}" for n in (best, other))
            cause = f"the files fit a start at {one} about as well as one at {two}"
            raise entries[0].row.error("start", cause, f"{SAY_WHICH}, on this row at least")
    return layouts[best]


def _periods(entries: list[Entry], layout: list[Span]) -> list[Span]:
    """One with no end runs to the next row. If there are no periods, the other rows serve."""
    periods = [
        span if entry.end else Span(span.start, max(span.start, following.start))
        for entry, span, following in zip(entries, layout, [*layout[1:], layout[-1]], strict=True)
        if entry.is_period
    ]
    return periods or layout


def _check_order(entries: list[Entry], layout: list[Span], files: _Files) -> None:
    """A row that comes out hours before the first may belong to the evening, or the next day."""
    latest = layout[0].start
    for entry, span in zip(entries, layout, strict=True):
        row, clock = entry.row, entry.start
        is_far_back = latest - span.start > LONG_WAIT
        if is_far_back and entry.is_period and span.start < layout[0].start:
            shifts = [] if clock.day else [DAY]
            if clock.cycle == HALF_DAY or (files.distance_s(span) and not clock.zone):
                shifts.append(HALF_DAY)
            if any(files.distance_s(span, shift) == 0 for shift in shifts):
                cause = f"{row.text('start')!r} could be before the rows above it, or after them"
                raise row.error("start", cause, f"{SAY_WHICH}, and put the rows in order of time")
        if is_far_back and (not clock.day or clock.cycle == HALF_DAY):
            start = f"{span.start:%Y-%m-%d %H:%M}"
            remark(row.path, f"line {row.line} is taken to start at {start}, before rows above it")
        latest = max(latest, span.start)


def _with_zone(row: Row, moment: datetime) -> datetime:
    if moment.tzinfo:
        return moment
    if moment.timestamp() != moment.replace(fold=1).timestamp():
        cause = f"the clocks changed, so {moment:%Y-%m-%d %H:%M} came twice or not at all"
        remedy = "Write every time with its zone, as in 2026-11-01 01:30-05:00"
        raise InputError(f"{row.path}, line {row.line}", cause, remedy)
    return moment.astimezone()


def _refuse_long(row: Row, spans: dict[int, Span]) -> None:
    first = min(spans, key=lambda line: spans[line].start)
    last = max(spans, key=lambda line: spans[line].end)
    start, end = spans[first].start, spans[last].end
    if end - start > MAX_DAYS * DAY:
        cause = f"the log runs from {start:%Y-%m-%d} to {end:%Y-%m-%d}, over {MAX_DAYS} days"
        remedy = "Correct the date, or keep a log for each test"
        raise InputError(f"{row.path}, lines {first} and {last}", cause, remedy)
