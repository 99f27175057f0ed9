"""The tables that `ftircart stats` reads."""

import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from host.errors import InputError
from host.inputs.tables import Row, read_table, run_key
from host.qa.stats.audit import Pair

MAX_VALUE = 1e12  # Loggers write the likes of 1e38 for a reading that they missed.
USED = {"", "true", "yes", "y", "1", "x", "used"}
LEFT_OUT = {"false", "no", "n", "0"}
_GAS_HEADING = re.compile(r"'?(.+?)[_ ]+[(\[]?(pp[mb]v?|%|percent)[)\]]?", re.IGNORECASE)
_NOT_A_GAS = re.compile(r"unknown|.*_(u95|detection_limit)", re.IGNORECASE)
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
    units = {rows[0].unit(column) for column in ("reference", "cem")} - {""}
    unit = "ppm" if len(units) > 1 else None  # Any one unit will do, so long as it is one.
    reference, cem = ([_value(row, name, unit) for row in used] for name in ("reference", "cem"))
    return reference, cem, len(rows) - len(used)


def _value(row: Row, column: str, unit: str | None = None) -> float:
    value = row.number(column, unit)
    if abs(value) > MAX_VALUE:
        raise row.error(column, f"{value:g} is too large to be a measurement", "Correct it")
    return value


def _is_used(row: Row) -> bool:
    word = row.text("used").casefold()
    if word not in USED | LEFT_OUT:
        raise row.error("used", f"{row.text('used')!r} is neither yes nor no", "Write yes or no")
    return word in USED


def read_pairs(results: Path, accepted: Path, gases: Sequence[str] = ()) -> dict[str, list[Pair]]:
    """Every value in `accepted` beside its result. Both have the columns file and <gas>_ppm."""
    columns = {gas: f"{gas}_ppm" for gas in gases or _accepted_gases(results, accepted)}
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


def _accepted_gases(results: Path, accepted: Path) -> list[str]:
    """Each heading with a unit of concentration, and each that is the bare name of a result."""
    result_headings = read_table(results, ["file"])[0].headings
    ours = {_gas_in(heading).casefold() for heading in result_headings}
    headings = read_table(accepted, ["file"])[0].headings
    gases = [_gas_in(one) or (one if one.casefold() in ours else "") for one in headings]
    if not any(gases):
        raise InputError(accepted, "no column holds a gas", "Head each like CO_ppm")
    return [gas for gas in gases if gas]


def _gas_in(heading: str) -> str:
    found = _GAS_HEADING.fullmatch(heading)
    return found[1] if found and not _NOT_A_GAS.fullmatch(found[1]) else ""
