"""The tables that `ftircart stats` reads."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from host.errors import InputError
from host.inputs.gases import find_gas
from host.inputs.tables import Row, read_headings, read_table, run_key
from host.qa.stats.audit import Pair

MAX_VALUE = 1e12  # Loggers write the likes of 1e38 for a reading that they missed.
_YES = {"true", "yes", "y", "1", "x", "✓", "✔"}
_NO = {"false", "no", "n", "0"}
# Each may head the column, or stand in it.
_USED = re.compile(r"used?|included?|incl|keep|kept|valid|accept(ed)?|selected|counted")
_LEFT_OUT = re.compile(
    r"excluded?|excl|omit(ted)?|reject(ed)?|discard(ed)?|drop(ped)?|void(ed)?|invalid|unused"
    r"|not (used|included)"
)
# "Include run in RA? (Y/N)"
_FILLER = re.compile(
    r"\b(y/n|yes/no|1/0|true/false|runs?|data|this|is|in|for|from|the|ra|rata|flag|calc\w*)\b"
)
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
    columns = ["run", "reference", "cem"]
    marks = _marks_column(path, read_headings(path, columns))
    rows = read_table(path, columns, [marks])
    seen = set()
    for row in rows:
        name = row.text("run")
        if not name or run_key(name) in seen or _SUMMARY.match(name):
            cause = f"{name!r} is not a new run" if name else "the run has no name"
            raise row.error("run", cause, "Give each run one row, and delete any row of totals")
        seen.add(run_key(name))
    used = [row for row in rows if _is_used(row, marks)]
    units = {rows[0].unit(column) for column in ("reference", "cem")} - {""}
    unit = "ppm" if len(units) > 1 else None  # Any one unit will do, so long as it is one.
    reference, cem = ([_value(row, name, unit) for row in used] for name in ("reference", "cem"))
    marked = [row.has(marks) for row in used]
    if any(marked) and not all(marked) and _USED.fullmatch(_gist(marks)):
        blank = used[marked.index(False)]
        raise blank.error(marks, "other runs are marked as used, but not this", "Write yes or no")
    return reference, cem, len(rows) - len(used)


def _value(row: Row, column: str, unit: str | None = None) -> float:
    value = row.number(column, unit)
    if abs(value) > MAX_VALUE:
        raise row.error(column, f"{value:g} is too large to be a measurement", "Correct it")
    return value


def _marks_column(path: Path, headings: list[str]) -> str:
    """The heading of the column that says which runs count, or which do not."""
    found = [one for one in headings if _gist(one) == "used"] or [
        one for one in headings if _USED.fullmatch(_gist(one)) or _LEFT_OUT.fullmatch(_gist(one))
    ]
    if len(found) > 1:
        cause = f"the columns {found[0]!r} and {found[1]!r} both say which runs are used"
        raise InputError(path, cause, "Keep one")
    return found[0] if found else "used"


def _gist(heading: str) -> str:
    plain = unicodedata.normalize("NFKC", heading).casefold().replace("_", " ")
    return " ".join(re.findall(r"\w+", _FILLER.sub("", plain)))


def _is_used(row: Row, marks: str) -> bool:
    word = row.text(marks).casefold()
    if word in _YES | _NO:
        return (word in _YES) == bool(_USED.fullmatch(_gist(marks)))
    if word and not (_USED.fullmatch(word) or _LEFT_OUT.fullmatch(word)):
        raise row.error(marks, f"{row.text(marks)!r} is neither yes nor no", "Write yes or no")
    return not _LEFT_OUT.fullmatch(word)


def read_pairs(results: Path, accepted: Path, gases: Sequence[str] = ()) -> dict[str, list[Pair]]:
    """Every value in `accepted` beside its result. Both have the columns file and <gas>_ppm."""
    gases = gases or _accepted_gases(results, accepted)
    our_columns, their_columns = (_gas_columns(path, gases) for path in (results, accepted))
    ours, theirs = _by_file(results, our_columns), _by_file(accepted, their_columns)
    for key, row in theirs.items():
        if key not in ours:
            cause = f"{row.text('file')!r} has no row in {results}"
            raise row.error("file", cause, "Analyse that spectrum too, or correct the name")
    pairs = {
        gas: [
            Pair(row.text("file"), _value(ours[key], our, "ppm"), _value(row, their, "ppm"))
            for key, row in theirs.items()
            if row.has(their)
        ]
        for gas, our, their in zip(gases, our_columns, their_columns, strict=True)
    }
    return {gas: found for gas, found in pairs.items() if found}


def _gas_columns(path: Path, gases: Sequence[str]) -> list[str]:
    """Under the table's own name for each gas."""
    names = [_gas_in(heading) or heading for heading in read_headings(path, ["file"])]
    return [f"{find_gas(gas, names) or gas}_ppm" for gas in gases]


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
    ours = list(filter(None, map(_gas_in, read_headings(results, ["file"]))))
    headings = read_headings(accepted, ["file"])
    gases = [_gas_in(one) or (one if find_gas(one, ours) else "") for one in headings]
    if not any(gases):
        raise InputError(accepted, "no column holds a gas", "Head each like CO_ppm")
    return [gas for gas in gases if gas]


def _gas_in(heading: str) -> str:
    found = _GAS_HEADING.fullmatch(heading)
    return found[1] if found and not _NOT_A_GAS.fullmatch(found[1]) else ""
