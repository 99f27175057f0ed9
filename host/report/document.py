"""What a report says, apart from any file format. All of its text is plain, never markup."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, Self

from host.inputs.output import printable

Tone = Literal["plain", "good", "caution", "bad", "muted"]

# Ink and paper.
COLOURS: dict[Tone, tuple[str, str]] = {
    "plain": ("#1a1a1a", "#e8ecf1"),
    "good": ("#14602e", "#e2f3e6"),
    "caution": ("#7a4a00", "#fff2cc"),
    "bad": ("#a11212", "#fde3e1"),
    "muted": ("#5c5c5c", "#f0f0f0"),
}
_DIGITS = 4
_MAX_DECIMALS = 8


@dataclass(frozen=True)
class Mark:
    """A word that must catch the eye."""

    text: str
    tone: Tone


@dataclass(frozen=True)
class Number:
    value: float
    decimals: int
    prefix: str = ""


Cell = str | float | Number | Mark | datetime | None
Row = Sequence[Cell]


@dataclass(frozen=True)
class Text:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Banner:
    headline: str
    text: str
    tone: Tone


@dataclass(frozen=True)
class Points:
    title: str
    items: Sequence[str]
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    title: str
    pairs: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Row]
    note: str = ""

    def numeric_columns(self) -> set[int]:
        return {n for row in self.rows for n, cell in enumerate(row) if as_number(cell)}

    def without(self, columns: Iterable[int]) -> Self:
        kept = sorted(set(range(len(self.headings))) - set(columns))
        rows = [[row[n] for n in kept] for row in self.rows]
        return replace(self, headings=[self.headings[n] for n in kept], rows=rows)

    def trimmed(self) -> Self:
        """Without the columns that hold nothing."""
        columns = range(len(self.headings))
        return self.without(n for n in columns if all(row[n] in (None, "") for row in self.rows))


@dataclass(frozen=True)
class Picture:
    title: str
    png: bytes
    height_in: float
    note: str = ""


@dataclass(frozen=True)
class Signatures:
    statement: str
    roles: Sequence[str]
    blanks: Sequence[str] = ("Name", "Signature", "Date")


Block = Text | Banner | Points | Facts | Table | Picture | Signatures


@dataclass(frozen=True)
class Section:
    title: str  # It also names a worksheet.
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """`stamp` and `footer` stand on every page. The first section is the first page."""

    title: str
    stamp: Mark
    watermark: str
    footer: str
    date: datetime
    sections: list[Section] = field(default_factory=list)


def has_content(block: Block) -> bool:
    match block:
        case Table(rows=content) | Points(items=content) | Facts(pairs=content):
            return bool(content)
        case Text(text=text):
            return bool(text)
    return True


def as_number(cell: Cell) -> Number | None:
    """A bare number keeps four significant digits, unless fewer give it exactly."""
    if isinstance(cell, int | float) and math.isfinite(cell):
        most = _DIGITS - 1 - math.floor(math.log10(abs(cell) or 1))
        most = min(max(most, 0), _MAX_DECIMALS)
        return Number(cell, next((n for n in range(most) if round(cell, n) == cell), most))
    return cell if isinstance(cell, Number) and math.isfinite(cell.value) else None


def shown(cell: Cell) -> str:
    """A cell as every format shows it."""
    if number := as_number(cell):
        return f"{number.prefix}{number.value:z.{number.decimals}f}"
    match cell:
        case None:
            return ""
        case str(text) | Mark(text=text):
            return "\n".join(map(printable, text.splitlines()))
        case datetime():
            return f"{cell:%Y-%m-%d %H:%M:%S}"
    return "no finite value"
