"""Text and tables for the PDF. Table cells are plain strings: quick, and never read as markup."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import matplotlib
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import LongTable

from host.report.document import COLOURS, Cell, Mark, Row, Table, shown

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
RULE = "#c5cbd3"
PRINTED_WHOLE = 400  # Rows.
_ABRIDGED_TO = 100
_SIZES = (7.5, 7.0, 6.5, 6.0)
_PADDING = 3
_MAX_WORD = 24  # In ems. A longer one is broken.
_HEADING_SHARE = 0.42  # Of its width on one line: room for it on about three.
_MAX_CELL = 4000  # Letters.


@cache
def load_fonts() -> frozenset[int]:
    """The result is the letters that can be printed."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    fonts = [TTFont(name, folder / f"{name}.ttf") for name in (FONT, BOLD)]
    for font in fonts:
        registerFont(font)
    return frozenset(fonts[0].face.charToGlyph) & frozenset(fonts[1].face.charToGlyph)


def printed(cell: Cell) -> str:
    """A letter that the font lacks is given by its code, which a blank box would lose."""
    text, known = shown(cell), load_fonts()
    if len(text) > _MAX_CELL:
        text = text[:_MAX_CELL] + "… (the rest is in report.html)"
    if text.isascii():
        return text
    return "".join(c if ord(c) in known or c == "\n" else f"[U+{ord(c):04X}]" for c in text)


def abridged(table: Table) -> Table:
    """Of a very long table: the rows that call for attention, then its first and last rows."""
    count = len(table.rows)
    if count <= PRINTED_WHOLE:
        return table
    marked = [n for n, row in enumerate(table.rows) if any(map(_calls_attention, row))]
    ends = (*range(_ABRIDGED_TO // 2), *range(count - _ABRIDGED_TO // 2, count))
    kept = sorted({*marked[:PRINTED_WHOLE], *ends})
    which = "every row" if len(marked) <= PRINTED_WHOLE else f"the first {PRINTED_WHOLE} rows"
    note = (
        f"Printed: the first and last rows, and {which} marked in red or amber. "
        f"report.html and report.xlsx have all {count}. {table.note}"
    )
    title = f"{table.title}: {len(kept)} of {count} rows"
    return replace(table, title=title, rows=[table.rows[n] for n in kept], note=note)


def _calls_attention(cell: Cell) -> bool:
    return isinstance(cell, Mark) and cell.tone not in ("good", "muted")


@lru_cache(maxsize=4096)
def _ems(text: str, font: str) -> float:
    return float(stringWidth(text, font, 1))


def wrapped(text: str, font: str, ems: float) -> str:
    if _ems(text, font) <= ems:
        return text
    lines = []
    for line in simpleSplit(text, font, 1, ems):
        start, width = 0, 0.0
        for index, letter in enumerate(line):
            width += _ems(letter, font)
            if width > ems and index > start:
                lines.append(line[start:index])
                start, width = index, _ems(letter, font)
        lines.append(line[start:])
    return "\n".join(lines)


def _layout(columns: list[list[tuple[str, str]]], width: float) -> tuple[float, list[float], float]:
    """The type size, each column's width in ems, and the ems of that which no cell needs.

    Headings wrap before anything else does.
    """
    least, most = [], []
    for column in columns:
        words = (_ems(word, font) for text, font in set(column) for word in text.split())
        heading = _HEADING_SHARE * _ems(*column[0])
        least.append(min(max([1, heading, *words]), _MAX_WORD) + 0.01)
        whole = max((_ems(text, font) for text, font in set(column[1:])), default=0)
        most.append(max(least[-1], min(whole + 0.01, 3 * _MAX_WORD)))
    room = width - 2 * _PADDING * len(columns)
    size = next((size for size in _SIZES if sum(most) * size <= room), None)
    if size:
        spare = (room / size - sum(most)) / len(columns)
        return size, [ems + spare for ems in most], spare
    size = next((size for size in _SIZES[1:] if 1.25 * sum(least) * size <= room), _SIZES[-1])
    if sum(least) >= room / size:
        return size, [ems * room / size / sum(least) for ems in least], 0
    widths, spare = list(least), room / size - sum(least)
    by_want = sorted(range(len(columns)), key=lambda n: most[n] - least[n])
    for served, n in enumerate(by_want):
        widths[n] += (given := min(most[n] - least[n], spare / (len(columns) - served)))
        spare -= given
    return size, widths, 0


def grid(table: Table, width: float) -> LongTable:
    rows: list[Row] = [table.headings, *table.rows]
    columns = [
        [
            (printed(cell), BOLD if n == 0 or isinstance(cell, Mark) else FONT)
            for n, cell in enumerate(column)
        ]
        for column in zip(*rows, strict=True)
    ]
    size, ems, spare = _layout(columns, width)
    numeric, gap = table.numeric_columns(), min(spare, 1.2)
    texts = [
        [wrapped(text, font, ems[n] - gap) for text, font in column]
        for n, column in enumerate(columns)
    ]
    style = [
        *base_style(size),
        ("FONTNAME", (0, 0), (-1, 0), BOLD),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("BACKGROUND", (0, 0), (-1, 0), COLOURS["plain"][1]),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n in numeric),
        *(("RIGHTPADDING", (n, 0), (n, -1), _PADDING + gap * size) for n in numeric),
        *_marks(rows),
    ]
    return flowing(list(zip(*texts, strict=True)), [size * one for one in ems], style, heads=1)


def flowing(
    rows: Sequence[Sequence[str]], widths: list[float], style: list[Any], heads: int = 0
) -> LongTable:
    """A row is split between pages only if it is taller than one."""
    is_tall = any(cell.count("\n") > 40 for row in rows for cell in row)
    return LongTable(
        [list(row) for row in rows],
        [width + 2 * _PADDING for width in widths],
        style=style,
        repeatRows=heads,
        splitInRow=int(is_tall),
    )


def base_style(size: float) -> list[Any]:
    every = (0, 0), (-1, -1)
    return [
        ("FONT", *every, FONT, size, 1.2 * size),
        ("VALIGN", *every, "TOP"),
        ("LINEBELOW", *every, 0.25, RULE),
        *((f"{side}PADDING", *every, _PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *every, 1.4) for side in ("TOP", "BOTTOM")),
    ]


def _marks(rows: list[Row]) -> list[Any]:
    return [
        (command, (x, y), (x, y), value)
        for y, row in enumerate(rows)
        for x, cell in enumerate(row)
        if isinstance(cell, Mark)
        for command, value in (
            ("FONTNAME", BOLD),
            ("TEXTCOLOR", COLOURS[cell.tone][0]),
            ("BACKGROUND", COLOURS[cell.tone][1]),
        )
    ]
