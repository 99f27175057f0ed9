"""Finding the table of numbers in a text file, whatever stands around and beside it."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from host.formats.contents import DamagedError, check_points
from host.spectra.spectrum import Array

_Row = tuple[int, Array | list[float]]  # The index of a line, and its numbers.

_COMMENT_STARTS = ("#", ";", "%", "//", "!", "'")
_GAPS = {"", "?", "#nan", "#n/a", "na"}
# A comma is tried last: beside any other separator it is a decimal mark.
_SEPARATORS = (";", "\t", "|", None, ",")
_STRAY_ROWS = 3  # Rows of numbers that a header or footer may hold.
_SAMPLE_ROWS = 50
_WIDE = 16  # A longer row is held as an array, which takes a quarter of a list's memory.


@dataclass(frozen=True)
class Layout:
    separator: str | None  # None for spaces.
    words: frozenset[int]  # The columns that hold words.
    width: int  # The columns up to the last that holds numbers.

    @property
    def numeric(self) -> list[int]:
        return [column for column in range(self.width) if column not in self.words]


@dataclass(frozen=True)
class Table:
    values: Array
    lines: list[int]  # The index of each row's line.


def number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None


def cells_of(line: str, separator: str | None) -> list[str]:
    cells = line.strip(" ").rstrip(",;|\t ").split(separator)
    return [] if separator is None and cells and cells[0].endswith(",") else cells


def filled_lines(lines: list[str]) -> list[int]:
    return [
        index
        for index, line in enumerate(lines)
        if line.strip(" \t,;|") and not line.lstrip().startswith(_COMMENT_STARTS)
    ]


def layout_of(lines: list[str], filled: list[int]) -> Layout | None:
    """None unless two columns hold numbers."""
    sample = [lines[index] for index in filled[:: len(filled) // _SAMPLE_ROWS + 1]]
    by_separator = {one: _rows_with_numbers(sample, one) for one in _SEPARATORS}
    separator = max(_SEPARATORS, key=lambda one: len(by_separator[one]))
    numbers, words = Counter[int](), Counter[int]()
    for cells in by_separator[separator]:
        for column, cell in enumerate(cells):
            if number(cell) is not None:
                numbers[column] += 1
            elif cell.strip().lower() not in _GAPS:
                words[column] += 1
    numeric = [column for column, count in numbers.items() if count > words[column]]
    if len(numeric) < 2:
        return None
    width = max(numeric) + 1
    return Layout(separator, frozenset({*range(width), *words} - {*numeric}), width)


def _rows_with_numbers(lines: list[str], separator: str | None) -> list[list[str]]:
    def has_two(cells: list[str]) -> bool:
        return sum(number(cell) is not None for cell in cells[:_WIDE]) > 1

    return list(filter(has_two, (cells_of(line, separator) for line in lines)))


def read_table(lines: list[str], filled: list[int], layout: Layout) -> Table:
    rows = _longest_run(lines, filled, layout)
    width = len(rows[len(rows) // 2][1])
    # A lone number above the table is a count of points, or a year.
    rows = list(itertools.dropwhile(lambda row: len(row[1]) == 1 < width, rows))
    for index, row in rows:
        if len(row) != width or width < 2:
            raise DamagedError(f"line {index + 1} has {len(row)} columns, not {max(width, 2)}")
    check_points(len(rows) * width)
    has_point = any("." in lines[index] for index, _ in rows)
    if layout.separator == "," and width in (3, 4) and not has_point:
        raise DamagedError("commas seem to be both its separator and its decimal mark")
    return Table(np.array([row for _, row in rows]), [index for index, _ in rows])


def _numbers(line: str, layout: Layout) -> Array | list[float] | None:
    """The row's numbers, or None if it is not a row of numbers."""
    cells = cells_of(line, layout.separator)
    if len(cells) > layout.width and (layout.separator or layout.width in layout.words):
        is_remark = layout.width in layout.words or number(cells[layout.width]) is None
        cells = cells[: layout.width] if is_remark else cells
    if layout.words:
        cells = [cell for column, cell in enumerate(cells) if column not in layout.words]
    try:
        row = [float(cells[0].replace(",", "."))] + [
            math.nan if cell.strip().lower() in _GAPS else float(cell.replace(",", "."))
            for cell in cells[1:]
        ]
    except (ValueError, IndexError):
        return None
    return np.array(row) if len(row) > _WIDE else row


def _longest_run(lines: list[str], filled: list[int], layout: Layout) -> list[_Row]:
    """The longest run of rows of numbers. What is left over must be header or footer."""
    runs: list[list[_Row]] = [[]]
    for index in filled:
        if (row := _numbers(lines[index], layout)) is not None:
            runs[-1].append((index, row))
        elif runs[-1]:
            runs.append([])
    rows = max(runs, key=len)
    if len(rows) < 2:
        raise DamagedError("it has no columns of numbers")
    strays = [row[0] for run in runs if run is not rows for _, row in run if len(row) > 1]
    first_x, last_x = rows[0][1][0], rows[-1][1][0]
    reach = 2 * _STRAY_ROWS * abs(last_x - first_x) / len(rows)
    adjoining = [x for x in strays if 0 < min(abs(x - first_x), abs(x - last_x)) < reach]
    if adjoining or len(strays) > _STRAY_ROWS:
        broken = next(index for index in filled if index > runs[0][-1][0])
        raise DamagedError(f"line {broken + 1}, among the numbers, is not numbers")
    return rows
