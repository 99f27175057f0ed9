"""The one reader for tables that people type or export from a spreadsheet."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from host.errors import InputError
from host.inputs import units
from host.inputs.files import MEGABYTE, decode, find_file, read_bytes
from host.inputs.numbers import EITHER_MARK, decimal_mark, parse_number, split_number
from host.inputs.output import FORMULA_STARTS
from host.inputs.remarks import first_few, remark

LIMIT_BYTES = 20 * MEGABYTE
SEPARATORS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_MAX_NAMED = 100
_SUMMARY = re.compile(
    r"((grand )?totals?|sum|count|mean|median|average|avg|min(imum)?|max(imum)?|r?sd"
    r"|(st|std|standard)\.? ?dev(iation)?)[ .:(%)]*",
    re.I,
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


@dataclass(frozen=True)
class _Column:
    index: int
    unit: str  # As the heading gives it; may be empty.


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    _cells: list[str]
    _columns: dict[str, _Column]
    _decimal_mark: str | None

    def has(self, column: str) -> bool:
        return bool(self.text(column))

    def text(self, column: str) -> str:
        """The cell without its surrounding spaces; empty if the table lacks the column."""
        found = self._columns.get(column)
        cell = self._cells[found.index] if found and found.index < len(self._cells) else ""
        is_escaped = cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS)
        return cell[1:] if is_escaped else cell

    def unit(self, column: str) -> str:
        """The unit that the column's heading names, if any."""
        return self._columns[column].unit

    def number(self, column: str, unit: str | None = None) -> float:
        """The cell in `unit`, converted from any unit that it or its heading names."""
        digits, given = split_number(self._filled(column))
        try:
            if not digits or (given and unit is None):
                raise ValueError(f"{self.text(column)!r} is not a number")
            value = parse_number(digits, self._decimal_mark)
            return units.convert(value, given or self.unit(column) or unit, unit) if unit else value
        except ValueError as error:
            raise self.error(column, str(error), units.how_to_write(unit)) from None

    def file(self, column: str) -> Path:
        """The file that the cell names, relative to the table."""
        name = self._filled(column)
        found = find_file(self.path.parent, name)
        if found is None:
            remedy = "Correct the name; it is taken from the table's own folder"
            raise self.error(column, f"cannot find the file {name!r}", remedy)
        return found

    def error(self, column: str, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}, column {column}", cause, remedy)

    def _filled(self, column: str) -> str:
        if not self.has(column):
            raise self.error(column, "the cell is empty", "Fill it in, or delete the row")
        return self.text(column)


def read_headings(path: Path, required: Sequence[str]) -> list[str]:
    """For a caller that chooses its columns by them."""
    return _find_header(path, _read_text(path, required), required)[2]


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows under the first line that names all the `required` columns.

    Each other column, and each row of totals, is named in a remark.
    """
    text = _read_text(path, [*required, *optional])
    separator, header_line, headings = _find_header(path, text, required)
    columns = _match_columns(path, headings, [*required, *optional])
    body, totals = [], []
    for line, cells in _records(path, text, separator):
        first = next(cell for cell in cells if cell)
        if line <= header_line or cells == headings or _is_comment(first, cells):
            continue
        if _SUMMARY.fullmatch(first):  # A spreadsheet's own, which is not one more row.
            totals.append(f"{line} ({first})")
        else:
            body.append((line, cells))
    for line, cells in body:
        if len(cells) > len(headings):
            raise InputError(
                f"{path}, line {line}",
                f"the row has {len(cells)} cells under {len(headings)} headings",
                f"Put quotes round any cell that holds {separator!r}, or add the missing heading",
            )
    if not body:
        raise InputError(path, "the table has headings but no rows", "Add the rows")
    wanted = [column.index for column in columns.values()]
    mark = decimal_mark(cells[i] for _, cells in body for i in wanted if i < len(cells))
    if mark is None and separator == ";":  # Semicolons come from where 25.000 is 25 thousand.
        mark = EITHER_MARK
    _remark_ignored(path, "column", _other_columns(headings, wanted, body))
    _remark_ignored(path, "summary line", totals)
    return [Row(path, line, cells, columns, mark) for line, cells in body]


def _other_columns(
    headings: list[str], wanted: list[int], body: list[tuple[int, list[str]]]
) -> list[str]:
    filled = {index for _, cells in body for index, cell in enumerate(cells) if cell}
    return [
        repr(heading[:60]) if heading else f"{index + 1} (no heading)"
        for index, heading in enumerate(headings)
        if index not in wanted and (heading or index in filled)
    ]


def _remark_ignored(path: Path, what: str, names: list[str]) -> None:
    if len(names) == 1:
        remark(path, f"the {what} {names[0]} is ignored")
    elif names:
        remark(path, f"the {what}s {first_few(names, _MAX_NAMED)} are ignored")


def _read_text(path: Path, names: Sequence[str]) -> str:
    data = read_bytes(path, LIMIT_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(path, "this is a workbook, not a text table", "Save the sheet as CSV")
    text = decode(data).rstrip("\0")
    if "\0" in text:
        raise InputError(path, "this is not a text table", "Save the table as CSV")
    text = text.translate(_INVISIBLE)
    if not text.strip():
        raise InputError(path, "the file is empty", f"Head it {','.join(names)}")
    return text


def _records(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with its line number and without trailing empty cells."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}", str(error), "Look for an unclosed quote") from None


def _is_comment(first: str, cells: list[str]) -> bool:
    return first.startswith("# ") or (first.startswith(("#", "```")) and len(cells) == 1)


def _find_header(path: Path, text: str, required: Sequence[str]) -> tuple[str, int, list[str]]:
    fewest_missing = list(required)
    for separator in sorted(SEPARATORS, key=text[:10_000].count, reverse=True):
        for line, cells in itertools.islice(_records(path, text, separator), _HEADER_SEARCH_ROWS):
            missing = [
                name for name in required if all(_unit_of(cell, name) is None for cell in cells)
            ]
            if not missing:
                return separator, line, cells
            fewest_missing = min(fewest_missing, missing, key=len)
    cause = f"no column is headed {', '.join(fewest_missing)}"
    raise InputError(path, cause, f"Head the table with the line {','.join(required)}")


def _match_columns(path: Path, headings: list[str], names: list[str]) -> dict[str, _Column]:
    columns = {}
    for name in names:
        matches = [
            _Column(index, unit)
            for index, heading in enumerate(headings)
            if (unit := _unit_of(heading, name)) is not None
        ]
        if len(matches) > 1:
            raise InputError(path, f"{len(matches)} columns are headed {name}", "Keep one")
        if matches:
            columns[name] = matches[0]
    return columns


def _unit_of(heading: str, name: str) -> str | None:
    """The unit in a heading for column `name`: "Temperature (°F)" heads temperature_c.

    Empty if the heading names none, and None if it heads some other column.
    """
    words, wanted = _words(heading[:200]), _words(name)
    if "".join(words) == "".join(wanted):
        return ""
    own_unit = wanted.pop() if units.is_unit(wanted[-1]) else None
    if not wanted and words[:1] in (["concentration"], ["conc"]):
        wanted = words[:1]
    if not words or words[: len(wanted)] != wanted:
        return None
    unit = "".join(words[len(wanted) :])
    fits = units.same_family(unit, own_unit) if own_unit else units.is_unit(unit)
    return unit if fits or not unit else None


def _words(heading: str) -> list[str]:
    return re.findall(r"(?:[^\W_]|[%/])+", unicodedata.normalize("NFKC", heading).casefold())


def run_key(name: str) -> str:
    """One spelling for "Run 1", "run-01", "1.0" and "1"."""
    return re.sub(r"^(run)?0*(?=.)|\.0$", "", re.sub(r"[\s_#-]", "", name.casefold()))
