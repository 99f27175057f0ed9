"""What a series adds to a text file: times for headings, and perhaps a row for each spectrum."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from host.formats.contents import MONTHS, Caveats, DamagedError, check_points
from host.formats.labels import x_unit_named
from host.formats.text_table import cells_of, number
from host.inputs.units import convert, same_family
from host.spectra.spectrum import Acquisition, Array

_DATE_AND_CLOCK = re.compile(
    r"(?<!\d)(\d{4}|\d\d?|[a-z]{3,9})([-/. ])(\d\d?|[a-z]{3,9})[-/., ]+(\d{4}|\d\d?)[T _,]+"
    r"(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?([AP]M\b)?(Z|[+-]\d\d:?\d\d)?",
    re.I,
)
_CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d):(\d\d(?:\.\d+)?) ?([AP]M\b)?", re.I)
_DURATION = re.compile(r"(?<![\w.])(\d+(?:[.,]\d+)?) ?([a-z]+)\b", re.I)
_DAY_S = 86_400
_MIN_POINTS_IN_A_ROW = 32
_MAX_LEADING_CELLS = 4  # A row's name, date, clock and number.
_INFRARED_CM1 = (200, 16_000)


def timed(acquisition: Acquisition, labels: list[str], caveats: Caveats) -> list[Acquisition]:
    """One for each label, with whatever that says of the time."""
    readings = {tuple(_time(label, day_first) for label in labels) for day_first in (True, False)}
    whole = [times for times in readings if all(times)]
    known = [time for time in whole[0] if time] if len(whole) == 1 else []
    if not known and _DATE_AND_CLOCK.search(labels[0]):
        caveats.warnings.append(
            "its dates are in doubt, and are not used; write them as 2026-05-04"
        )
    if len(known) == len(labels) and len({time.tzinfo is None for time in known}) == 1:
        return [
            replace(acquisition, time=time, elapsed_s=(time - known[0]).total_seconds())
            for time in known
        ]
    clocks_s = [clock_s for label in labels if (clock_s := _clock_s(label)) is not None]
    if len(clocks_s) == len(labels):
        elapsed_s = np.cumsum(np.diff(clocks_s, prepend=clocks_s[0]) % _DAY_S).tolist()
    else:
        elapsed_s = [_duration_s(label) for label in labels]
    return [acquisition.in_series(index, one) for index, one in enumerate(elapsed_s)]


def _hour(digits: str, half: str | None) -> int:
    return int(digits) % 12 + 12 * (half.upper() == "PM") if half else int(digits)


def _time(label: str, day_first: bool) -> datetime | None:
    """`day_first` settles 04/05/2026. Points, a month's name or a leading year need no settling."""
    found = _DATE_AND_CLOCK.search(label)
    if not found:
        return None
    first, mark, second, third, hour, rest, half, zone = found.groups("")
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif second.isalpha() or (first.isdigit() and (day_first or mark == ".")):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    with suppress(ValueError):
        month = month if month.isdigit() else str(MONTHS.index(month[:3].title()) + 1)
        clock = f"{_hour(hour, half):02}{rest}{zone.upper()}"
        return datetime.fromisoformat(f"{year:?>4}-{month:0>2}-{day:0>2}T{clock}")
    return None


def _clock_s(label: str) -> float | None:
    found = _CLOCK.search(label)
    return found and 3600 * _hour(found[1], found[4]) + 60 * int(found[2]) + float(found[3])


def _duration_s(label: str) -> float | None:
    for digits, unit in _DURATION.findall(label):
        if same_family(unit, "s"):
            return convert(float(digits.replace(",", ".")), unit, "s")
    return None


def spectra_in_rows(lines: list[str], separator: str | None) -> tuple[Array, list[str]] | None:
    """If a row of wavenumbers heads a row for each spectrum: the table on its side, and labels."""
    for index, line in enumerate(lines[:_MIN_POINTS_IN_A_ROW]):
        headings = cells_of(line, separator)
        if len(headings) > _MIN_POINTS_IN_A_ROW:
            rows = lines[index + 1 :]
            break
    else:
        return None
    numbers = [number(cell) for cell in headings]
    leading = max((place + 1 for place, one in enumerate(numbers) if one is None), default=0)
    x = numbers[leading:]
    # Times may head the columns of a table that stands the usual way up.
    first_column = [number(row[:100].lstrip().split(separator)[0]) for row in rows]
    is_upright = _is_axis(first_column) and not re.search("time|elapsed", headings[0], re.I)
    if leading > _MAX_LEADING_CELLS or not rows or not _is_axis(x) or is_upright:
        return None
    check_points(len(rows) * len(x))
    table, labels = np.empty((len(rows) + 1, len(x))), []
    table[0] = x
    for place, row in enumerate(rows, 1):
        cells = cells_of(row, separator)
        values = [number(cell) for cell in cells[leading:]]
        if len(values) != len(x) or None in values:
            raise DamagedError(f"its spectrum {place} is not a row of {len(x)} numbers")
        table[place] = values
        labels.append(" ".join(map(_with_unit, cells[:leading], headings)))
    return table.T, labels


def _is_axis(numbers: list[float | None]) -> bool:
    if len(numbers) < _MIN_POINTS_IN_A_ROW or None in numbers:
        return False
    x = np.array(numbers, dtype=np.float64)
    steps, (low, high) = np.diff(x), _INFRARED_CM1
    return bool((steps * steps[0] > 0).all() and low < x.min() and x.max() < high)


def _with_unit(cell: str, heading: str) -> str:
    """A time under `time (min)` or `time_s` takes that unit."""
    units = [word for word in re.findall("[a-z]+", heading.lower()) if same_family(word, "s")]
    is_bare = number(cell) is not None and not x_unit_named(heading)
    return f"{cell.strip()} {units[0]}" if units and is_bare else cell.strip()
