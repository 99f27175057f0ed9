"""Columns of numbers: x, then one trace or more, with or without headings."""

import itertools
import math
import re
import unicodedata
from dataclasses import replace

import numpy as np

from host.formats.contents import Caveats, DamagedError, NotInfraredError, check_points
from host.formats.guess import guess_kind
from host.formats.labels import kind_named, technique_named, x_unit_named
from host.formats.notes import read_notes
from host.inputs.files import decode
from host.spectra.spectrum import Array, Kind, Spectrum

_Row = tuple[int, list[float]]  # The index of a line, and its numbers.

_COMMENT_STARTS = ("#", ";", "%", "//", "!", "'")
_GAPS = {"", "?", "#nan", "#n/a", "na"}
# A comma is tried last: beside any other separator it is a decimal mark.
_SEPARATORS = (";", "\t", "|", None, ",")
_STRAY_ROWS = 3  # Rows of numbers that a header or footer may hold.
_TWO_NUMBERS = re.compile(r"^[ \t\"]*[+-]?[.,]?\d[\d.,eE+-]*\"?[ \t,;|]+\"?[+-]?[.,]?\d", re.M)


def recognises(data: bytes) -> bool:
    head = decode(data[:20_000]).rstrip("\0")
    return "\0" not in head and bool(_TWO_NUMBERS.search(head))


def parse(data: bytes, name: str) -> tuple[list[Spectrum], Caveats]:
    text = unicodedata.normalize("NFKC", decode(data))
    lines = text.rstrip("\0").replace('"', "").replace("−", "-").split("\n")
    first, separator, table = _table(lines)
    x = table[:, 0]
    header = [line[:500] for line in lines[:first] if line.strip(" \t,;")]
    x_label, y_labels = _labels(header, separator, table.shape[1])
    if other := technique_named(x_label):
        raise NotInfraredError(other)
    pairs = [re.split(r"\s*[=:\t;,]\s*", line.lstrip("#;%/! "), maxsplit=1) for line in header]
    notes = read_notes((pair[0], pair[1]) for pair in pairs if len(pair) == 2)
    synthetic = any("(synthetic)" in label for label in y_labels)
    acquisition = replace(notes.acquisition, synthetic=synthetic)
    traces, caveats = [], Caveats()
    for label, y in zip(y_labels, table[:, 1:].T.copy(), strict=True):
        kind = kind_named(label)
        if kind is None:
            kind = guess_kind(x, y)
            caveats = Caveats()  # One warning, however many columns.
            caveats.note_guessed(kind)
        x_unit = x_unit_named(x_label) or ("points" if kind is Kind.INTERFEROGRAM else "cm-1")
        y_unit = label or "not stated"
        trace = Spectrum(name, kind, x.copy(), y, x_unit, y_unit, acquisition, notes.sampling)
        traces.append(trace)
    return traces, caveats


def _numbers(line: str, separator: str | None) -> list[float] | None:
    """The row's numbers, or None if it is not a row of numbers."""
    cells = line.strip().rstrip(",;|").split(separator)
    if separator is None and cells and cells[0].endswith(","):
        return None
    try:
        first = float(cells[0].replace(",", "."))
        return [first] + [
            math.nan if cell.strip().lower() in _GAPS else float(cell.replace(",", "."))
            for cell in cells[1:]
        ]
    except (ValueError, IndexError):
        return None


def _longest_run(lines: list[str], filled: list[int], separator: str | None) -> list[_Row]:
    """The longest run of rows of numbers. What is left over must be header or footer."""
    runs: list[list[_Row]] = [[]]
    for index in filled:
        if row := _numbers(lines[index], separator):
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


def _table(lines: list[str]) -> tuple[int, str | None, Array]:
    """The index of the table's first line, its separator, and its numbers."""
    filled = [
        index
        for index, line in enumerate(lines)
        if line.strip(" \t,;|") and not line.lstrip().startswith(_COMMENT_STARTS)
    ]
    sample = [lines[index] for index in filled[:: len(filled) // 50 + 1]]
    separator = max(_SEPARATORS, key=lambda s: sum(len(_numbers(x, s) or []) > 1 for x in sample))
    rows = _longest_run(lines, filled, separator)
    width = len(rows[len(rows) // 2][1])
    # A lone number above the table is a count of points, or a year.
    rows = list(itertools.dropwhile(lambda row: len(row[1]) == 1 < width, rows))
    for index, row in rows:
        if len(row) != width or width < 2:
            raise DamagedError(f"line {index + 1} has {len(row)} columns, not {max(width, 2)}")
    check_points(len(rows) * width)
    table = np.array([row for _, row in rows])
    if separator == "," and width in (3, 4) and not any("." in lines[i] for i, _ in rows):
        raise DamagedError("commas seem to be both its separator and its decimal mark")
    steps = np.diff(table[:, 0])
    if (turns := np.flatnonzero(~(steps * steps[:1] > 0))).size:
        raise DamagedError(
            f"its first column repeats or turns back at line {rows[turns[0] + 1][0] + 1}"
        )
    return rows[0][0], separator, table


def _labels(header: list[str], separator: str | None, width: int) -> tuple[str, list[str]]:
    """What the header calls x, and each other column."""
    stated = {
        match[1].upper(): match[2]
        for line in header
        if (match := re.match(r"\W*([xy]) ?units?\W+(.*)", line, re.I))
    }
    if stated:
        return stated.get("X", ""), [stated.get("Y", "")] * (width - 1)
    for line in reversed(header):
        for rule in (re.escape(separator or "\t"), r"[,;\t]", r"\s{2,}", r"\s+(?![(\[])"):
            cells = [cell.strip() for cell in re.split(rule, line.lstrip("#; ").rstrip(",;\t "))]
            is_heading = x_unit_named(cells[0]) or technique_named(cells[0])
            if len(cells) == width and (is_heading or kind_named(cells[1])):
                return cells[0], cells[1:]
    return "", [""] * (width - 1)
