"""The tables that `ftircart stats` reads."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from host.errors import InputError
from host.inputs.files import decode, read_bytes
from host.inputs.tables import LIMIT_BYTES, SEPARATORS, Row, read_table
from host.qa.audit import Pair
from host.qa.stack import run_key

LARGEST_VALUE = 1e12  # Loggers write the likes of 1e38 for a reading that they missed.
USED = {"", "true", "yes", "y", "1", "x", "used"}
LEFT_OUT = {"false", "no", "n", "0"}
_GAS_HEADING = re.compile(r"'?(.+?)(?<!_u95)[_ ]\(?ppm\)?", re.IGNORECASE)
_SUMMARY = re.compile(r"(mean|average|avg|total|sum)s?\b", re.IGNORECASE)


def read_spikes(path: Path) -> tuple[list[float], list[float]]:
    """The spiked and the unspiked ppm in the order measured. Either cell of a row may be empty."""
    rows = read_table(path, ["spiked", "unspiked"])
    spiked, unspiked = (
        [_value(row, column, "ppm") for row in rows if row.has(column)]
        for column in ("spiked", "unspiked")
    )
    if not spiked or not unspiked:
        empty = "unspiked" if spiked else "spiked"
        raise InputError(path, f"the column {empty} is empty", "Fill it in")
    return spiked, unspiked


def read_runs(path: Path) -> tuple[list[float], list[float], int]:
    """The reference and CEM values of the runs used, and how many runs are left out."""
    rows = read_table(path, ["run", "reference", "cem"], ["used"])
    seen = set()
    for row in rows:
        name = row.text("run")
        if not name or run_key(name) in seen or _SUMMARY.match(name):
            cause = f"{name!r} is not a new run" if name else "the run has no name"
            raise row.error("run", cause, "Give each run one row, and delete any row of totals")
        seen.add(run_key(name))
    used = [row for row in rows if _is_used(row)]
    marked = [row.has("used") for row in used]
    if any(marked) and not all(marked):
        blank = used[marked.index(False)]
        raise blank.error("used", "other runs are marked as used, but not this", "Write yes or no")
    reference, cem = ([_value(row, column) for row in used] for column in ("reference", "cem"))
    return reference, cem, len(rows) - len(used)


def _value(row: Row, column: str, unit: str | None = None) -> float:
    value = row.number(column, unit)
    if abs(value) > LARGEST_VALUE:
        raise row.error(column, f"{value:g} is too large to be a measurement", "Correct it")
    return value


def _is_used(row: Row) -> bool:
    word = row.text("used").casefold()
    if word not in USED | LEFT_OUT:
        raise row.error("used", f"{row.text('used')!r} is neither yes nor no", "Write yes or no")
    return word in USED


def read_pairs(results: Path, accepted: Path, gases: Sequence[str] = ()) -> dict[str, list[Pair]]:
    """Every value in `accepted` beside its result. Both have the columns file and <gas>_ppm."""
    columns = {gas: f"{gas}_ppm" for gas in gases or _gases(accepted)}
    ours, theirs = (_by_file(path, list(columns.values())) for path in (results, accepted))
    for key, row in theirs.items():
        if key not in ours:
            cause = f"{row.text('file')!r} has no row in {results}"
            raise row.error("file", cause, "Analyse that spectrum too, or correct the name")
    pairs = {
        gas: [
            Pair(row.text("file"), _value(ours[key], column, "ppm"), _value(row, column, "ppm"))
            for key, row in theirs.items()
            if row.has(column)
        ]
        for gas, column in columns.items()
    }
    return {gas: found for gas, found in pairs.items() if found}


def _by_file(path: Path, columns: list[str]) -> dict[str, Row]:
    rows: dict[str, Row] = {}
    for row in read_table(path, ["file", *columns]):
        name = PureWindowsPath(row.text("file")).name  # Takes either slash.
        if not name or rows.setdefault(name.casefold(), row) is not row:
            cause = f"{name!r} is listed twice" if name else "the cell is empty"
            raise row.error("file", cause, "List each spectrum once, under its own name")
    return rows


def _gases(path: Path) -> list[str]:
    """The gases that a table's headings name."""
    header_line = read_table(path, ["file"])[0].line - 1
    for line in decode(read_bytes(path, LIMIT_BYTES)).splitlines()[:header_line]:
        for separator in SEPARATORS:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator), [])]
            gases = [found[1] for cell in cells if (found := _GAS_HEADING.fullmatch(cell))]
            if gases and "file" in map(str.casefold, cells):
                return gases
    raise InputError(path, "no column holds a gas", "Head each like CO_ppm")
