"""Numbers as people write them: with a decimal point or a decimal comma, and to a few digits."""

import math
import re
import unicodedata
from collections.abc import Iterable

_NUMBER = re.compile(r"[+-]?(?:\d|[.,]\d)(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*(?:[eE][+-]?\d+)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}
EITHER_MARK = "?"  # Where a point is as likely to group thousands as a comma is.


def split_number(text: str) -> tuple[str, str]:
    """The digits that `text` begins with, which may be none, and the rest."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()
    match = _NUMBER.match(text)
    return (match[0], text[match.end() :].strip()) if match else ("", text)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells show beyond doubt, if they agree on one."""
    marks = {_certain_mark(digits) for digits, rest in map(split_number, cells) if "." not in rest}
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def parse_number(digits: str, mark: str | None = None) -> float:
    """`mark` is the decimal mark in use nearby, which settles 1,234. Raises ValueError."""
    plain = re.sub("[ '’]", "", digits)
    own = _certain_mark(plain)
    doubtful = {None: ",", ",": ".", EITHER_MARK: ",."}.get(mark, "")
    if own is None and any(sign in plain for sign in doubtful):
        whole, decimal = re.sub("[.,]", "", plain), plain.replace(",", ".")
        raise ValueError(f"{digits!r} could mean {whole} or {decimal}")
    mark = own or ("," if mark == "," else ".")
    if _GROUPED[_OTHER_MARK[mark]].fullmatch(plain):
        plain = plain.replace(_OTHER_MARK[mark], "")
    try:
        value = float(plain.replace(mark, "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{digits!r} is not a number")
    return value


def rounded(value: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def _certain_mark(digits: str) -> str | None:
    for separator, grouped in _GROUPED.items():
        if grouped.fullmatch(digits):
            doubtful = digits.count(".") + digits.count(",") == 1
            return None if doubtful else _OTHER_MARK[separator]
    return next((mark for mark in ",." if mark in digits), None)
