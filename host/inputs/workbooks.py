"""The sheets of an Excel workbook, as the text that someone would have typed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from host.errors import InputError
from host.inputs import units
from host.inputs.files import MEGABYTE

XLSX_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UNCALCULATED = "=?"  # Stands for a formula whose result was not saved.
MAX_UNPACKED_BYTES = 20 * MEGABYTE
MAX_CELLS = 2_000_000
_SAVE_AGAIN = "Save it as an Excel workbook (.xlsx) with no password, or as CSV"
_TOO_LARGE = "Copy the table to a workbook of its own"
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^]]*]')

Records = list[tuple[int, list[str]]]


def read_sheets(path: Path, data: bytes) -> dict[str, Records]:
    """For each visible sheet, its filled rows with their numbers."""
    if data.startswith(XLS_MARK):
        raise InputError(path, "this is an old .xls workbook, or a locked one", _SAVE_AGAIN)
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles and drawings, which go unused.
            return _read(path, data)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(
            path, "this is not an .xlsx workbook, or is damaged", _SAVE_AGAIN
        ) from None


def _read(path: Path, data: bytes) -> dict[str, Records]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if not part.filename.startswith("xl/media/")]
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        cause = f"the workbook unpacks to over {MAX_UNPACKED_BYTES / MEGABYTE:g} MB"
        raise InputError(path, cause, _TOO_LARGE)
    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as results,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        sheets: dict[str, Records] = {}
        count = 0
        for title, line, cells in _rows(results, formulas):
            count += max(len(cells), 1)
            if count > MAX_CELLS:
                raise InputError(path, f"the workbook has over {MAX_CELLS:,} cells", _TOO_LARGE)
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                sheets.setdefault(title, []).append((line, cells))
        return sheets


def _rows(results: Any, formulas: Any) -> Iterator[tuple[str, int, list[str]]]:
    for sheet, typed in zip(results.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # Some programs state too few rows.
            typed.reset_dimensions()
            for line, (row, typed_row) in enumerate(zip(sheet.rows, typed.rows, strict=True), 1):
                yield sheet.title, line, list(map(_text, row, typed_row))


def _text(cell: Any, typed: Any) -> str:
    value = cell.value
    if value is None:
        return UNCALCULATED if typed.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, date | time | timedelta):
        return _time_text(value, _LITERAL.sub("", cell.number_format).lower())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number_text(value, cell.number_format.split(";")[0])
    return str(value).strip()


def _time_text(value: date | time | timedelta, style: str) -> str:
    day_zero = datetime(1900, 1, 1)
    if isinstance(value, timedelta):
        value = day_zero + value % timedelta(days=1)
    elif isinstance(value, time):
        value = datetime.combine(day_zero, value)
    elif not isinstance(value, datetime):
        return value.isoformat()
    value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    day = value.date().isoformat() if value.year > day_zero.year else ""
    if day and value.time() == time() and "h" not in style:
        return day
    # No leading zero, which would claim a 24-hour clock: Excel stores a typed 1:15 as 01:15.
    if "am/pm" in style:
        half = "AM" if value.hour < 12 else "PM"
        return f"{day} {value.hour % 12 or 12}:{value:%M:%S} {half}".strip()
    return f"{day} {value.hour}:{value:%M:%S}".strip()


def _number_text(value: float, style: str) -> str:
    """Every digit that is stored, with the zeros and the unit that the cell shows."""
    digits = _LITERAL.sub("", style).strip()
    if "%" in digits:
        return f"{value * 100:.12g} %"
    text = f"{value:.15g}"
    if shown := re.fullmatch(r"0+(?:\.(0+))?", digits):
        padded = f"{value:0{len(digits)}.{len(shown[1] or '')}f}"
        text = padded if float(padded) == value else text
    unit = re.sub(r'["\\]', "", "".join(_LITERAL.findall(style))).strip()
    return f"{text} {unit}" if units.is_unit(unit) else text
