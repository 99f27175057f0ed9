"""The number encodings of JCAMP-DX tables: AFFN, PAC, SQZ, DIF and DUP."""

import math
import re

import numpy as np

from host.formats.contents import DamagedError
from host.spectra.spectrum import Array

_FREE_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?|\?")
# Among compressed digits E is a 5, so there an exponent needs a decimal point and a sign.
_TOKEN = re.compile(r"([@A-Za-s%?+-]|(?=[\d.]))(\d*(?:\.\d*(?:[Ee][+-]\d+)?)?)")
_NOT_FREE = re.compile(r"[@A-DF-Za-df-s%]|(?<![\d.])[Ee]|[Ee](?![+-]?\d)")
_NOT_ASDF = re.compile(r"[^@A-Za-s%?\d.,;+\s-]")


def _digits(positive: str, negative: str) -> dict[str, str]:
    digits = {letter: str(digit) for digit, letter in enumerate(positive)}
    return digits | {letter: f"-{digit}" for digit, letter in enumerate(negative, 1)}


_ABSOLUTE = _digits("@ABCDEFGHI", "abcdefghi") | {"+": "", "-": "-", "": ""}
_DIFFERENCE = _digits("%JKLMNOPQR", "jklmnopqr")
_REPEAT = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}


def free_numbers(text: str) -> list[float]:
    return [math.nan if token == "?" else float(token) for token in _FREE_NUMBER.findall(text)]


def decode_ordinates(table: str, points: int, warnings: list[str]) -> Array:
    """The `points` values of an (X++(Y..Y)) table."""
    if stray := _NOT_ASDF.search(table):
        raise DamagedError(f"its table holds the character {stray[0]!r}")
    lines = [line for line in table.split("\n") if line.strip()]
    values = []
    if not _NOT_FREE.search(table):
        values = [value for line in lines for value in free_numbers(line)[1:]]
    if len(values) != points:
        try:
            values = _compressed(lines, points, warnings)
        except ValueError:
            raise DamagedError("its table holds something that is not a number") from None
    if len(values) != points:
        raise DamagedError(f"it claims {points} points but holds {len(values)}")
    return np.array(values)


def _compressed(lines: list[str], points: int, warnings: list[str]) -> list[float]:
    rows, room = [], points + len(lines)
    for line in lines:
        row, ends_in_difference = _decode_line(line, room)
        room -= len(row)
        if row:
            rows.append((row, ends_in_difference))
    if room == len(lines):  # The count is met as it stands, so no value is a check.
        return [value for row, _ in rows for value in row]
    values: list[float] = []
    is_check = False
    for number, (row, ends_in_difference) in enumerate(rows, 1):
        # A writer that rounds each difference on its own can be out by one.
        if is_check and abs(row[0] - values[-1]) > 1:
            fault = f"the check value on line {number} of its table is wrong"
            if number < len(rows) or len(row) > 1:
                raise DamagedError(fault)
            warnings.append(f"{fault}, but that is the last line and no point is missing")
        values += row[is_check:]
        is_check = ends_in_difference
    return values


def _decode_line(line: str, room: int) -> tuple[list[float], bool]:
    """A line's ordinates, and whether the last was a difference."""
    values: list[float] = []
    step = None
    for lead, digits in _TOKEN.findall(line)[1:]:
        if lead in _ABSOLUTE or lead == "?":
            values.append(math.nan if lead == "?" else float(_ABSOLUTE[lead] + digits))
            step = None
        elif not values:
            raise DamagedError("a line of its table starts with a difference or a repeat")
        elif lead in _DIFFERENCE:
            step = float(_DIFFERENCE[lead] + digits)
            values.append(values[-1] + step)
        else:
            count = int(_REPEAT[lead] + digits)
            if len(values) + count - 1 > room:
                raise DamagedError("its table holds more points than it claims")
            last = values[-1]
            values += [last + (step or 0) * repeat for repeat in range(1, count)]
    return values, step is not None
