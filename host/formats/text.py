"""Columns of numbers: x, then one spectrum or more, with or without headings."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from host.formats.contents import (
    Caveats,
    DamagedError,
    NotInfraredError,
    OtherTableError,
    series_of,
)
from host.formats.guess import guess_kind
from host.formats.labels import kind_named, technique_named, x_unit_named
from host.formats.notes import Notes, read_notes
from host.formats.text_series import spectra_in_rows, timed
from host.formats.text_table import Layout, cells_of, filled_lines, layout_of, read_table
from host.inputs.files import decode
from host.spectra.spectrum import Array, Kind, Spectrum

_MAX_LABEL = 500
_WAVELENGTH = re.compile(r"wave.?length|wellenl|longueur|lambda|λ", re.I)
# The first heading of a log or a table of results.
_NOT_AN_AXIS = re.compile(r"\W*(time|date|elapsed|line|run|file|scan|sample)(?![a-z])", re.I)
_NOT_A_SPECTRUM = re.compile(r"err|std|sigma|uncert|noise|residu|baseline|\b(sd|fit|flag)\b", re.I)


@dataclass(frozen=True)
class _Column:
    x_label: str
    x: Array
    label: str
    y: Array


def recognises(data: bytes) -> bool:
    return "\0" not in decode(data[:20_000]).rstrip("\0")


def parse(data: bytes, name: str) -> tuple[Sequence[Spectrum], Caveats]:
    text = unicodedata.normalize("NFKC", decode(data))
    lines = text.rstrip("\0").replace('"', "").replace("−", "-").split("\n")
    del text
    filled, caveats = filled_lines(lines), Caveats()
    layout = layout_of(lines, filled)
    if layout is None:
        opening = lines[filled[0]][:_MAX_LABEL] if filled else ""
        if _names_x(opening[:15]) or not re.search("[A-Za-z]{2}", opening):
            raise DamagedError("it has no two columns of numbers")
        raise OtherTableError
    if on_its_side := spectra_in_rows([lines[index] for index in filled], layout.separator):
        values, labels = on_its_side
        x, header = values[:, 0].copy(), lines[: filled[0]]
        columns = [_Column("", x, *pair) for pair in zip(labels, values.T[1:], strict=True)]
    else:
        columns, header = _columns(lines, filled, layout, caveats)
    # Shimadzu's text has JCAMP-DX's headings.
    about = [line for line in header if re.match(r"##DATA ?TYPE", line, re.I)]
    if other := technique_named(" ".join([columns[0].x_label, *about])[:_MAX_LABEL]):
        raise NotInfraredError(other)
    pairs = [
        re.split(r"\s*[=:\t;,]\s*", line[:_MAX_LABEL].lstrip("#;%/! "), maxsplit=1)
        for line in header
    ]
    notes = read_notes((pair[0], pair[1]) for pair in pairs if len(pair) == 2)
    return _traces(columns, name, notes, caveats), caveats


def _columns(
    lines: list[str], filled: list[int], layout: Layout, caveats: Caveats
) -> tuple[list[_Column], list[str]]:
    """Each column of values with the axis to its left, and the lines above the table."""
    _refuse_other_table(lines, filled, layout)
    table = read_table(lines, filled, layout)
    header = [line for line in lines[: table.lines[0]] if line.strip(" \t,;")]
    places = layout.numeric[: table.values.shape[1]]
    headings = _headings(header, layout, places)
    if words := [headings.get(place) or str(place + 1) for place in sorted(layout.words)]:
        caveats.warnings.append(f"columns with no numbers are passed over: {_listed(words)}")
    labels = [headings.get(place, "") for place in places]
    values = np.ascontiguousarray(table.values.T)
    # A column that only counts the rows may stand before x.
    is_counted = len(values) > 2 and values[0, 0] in (0, 1) and (np.diff(values[0]) == 1).all()
    first = int(is_counted and (_names_x(labels[1]) or _turn(values[1]) is None))
    order = list(range(first, len(labels)))
    if kind_named(labels[first]) and not _names_x(labels[first]):  # x may follow its values.
        first = next((place for place in order if _names_x(labels[place])), first)
    x_label, x = labels[first], values[first]
    columns: list[_Column] = []
    for label, y in ((labels[place], values[place]) for place in order if place != first):
        if np.array_equal(y, x) or (_names_x(label) and _turn(y) is None):
            x_label, x = (label, y) if columns else (x_label, x)
        else:
            columns.append(_Column(x_label, x, label, y))
    if (turn := _turn(values[first])) is not None:
        line = table.lines[turn] + 1
        raise DamagedError(f"its first column repeats or turns back at line {line}")
    if not columns:
        raise DamagedError("it has an axis, but no values")
    return columns, header


def _refuse_other_table(lines: list[str], filled: list[int], layout: Layout) -> None:
    """Logs and results have words or times where a spectrum has its axis, and name no axis."""
    head = [lines[index][:_MAX_LABEL] for index in filled[:50]]
    worded = [line for line in head if re.search("[A-Za-z]{2}", line)]
    headings = cells_of(worded[0], layout.separator) if worded else []
    # A title is not followed at once by as many cells as it has words.
    below = head[head.index(worded[0]) + 1 :][:1] if worded else []
    is_heading = [len(cells_of(one, layout.separator)) for one in below] == [len(headings)]
    is_log = is_heading and len(headings) > 2 and bool(_NOT_AN_AXIS.match(headings[0]))
    if (is_log or layout.numeric[:2] != [0, 1]) and not any(map(_names_x, worded)):
        raise OtherTableError


def _turn(x: Array) -> int | None:
    """The first row at which x repeats or turns back."""
    steps = np.diff(x)
    turns = np.flatnonzero(~(steps * steps[:1] > 0))
    return int(turns[0]) + 1 if turns.size else None


def _names_x(label: str) -> bool:
    return bool(x_unit_named(label) or _WAVELENGTH.search(label))


def _headings(header: list[str], layout: Layout, places: list[int]) -> dict[int, str]:
    """What the header calls each column, by its place."""
    stated = {
        match[1].upper(): match[2]
        for line in header
        if (match := re.match(r"\W*?([xy]) ?units?[\s=:,;]+(.*)", line[:_MAX_LABEL], re.I))
    }
    if stated:
        return dict.fromkeys(places, stated.get("Y", "")) | {places[0]: stated.get("X", "")}
    widths = range(places[-1] + 1, max([places[-1], *layout.words]) + 3)
    unnamed: list[str] = []
    for line in reversed(header[-50:]):
        for rule in (re.escape(layout.separator or "\t"), r"[,;\t]", r"\s{2,}", r"\s+(?![(\[])"):
            cells = re.split(rule, line.lstrip("# ").rstrip(",;\t "))
            cells = [cell[:_MAX_LABEL].strip() for cell in cells]
            cells = cells[1:] if not cells[0] and len(cells) > places[-1] + 1 else cells
            if len(cells) not in widths:
                continue
            is_axis = any(_names_x(one) or technique_named(one) for one in cells[: places[1] + 1])
            if is_axis or kind_named(cells[places[1]]):
                return dict(enumerate(cells))
            if line is header[-1] and len(cells) == places[-1] + 1 > 2:
                unnamed = unnamed or cells
    return dict(enumerate(unnamed))


def _traces(
    columns: list[_Column], name: str, notes: Notes, caveats: Caveats
) -> Sequence[Spectrum]:
    """The first column's like are a series. Any others follow them."""
    named = [kind_named(column.label) for column in columns]
    kind = named[0] or guess_kind(columns[0].x, columns[0].y)
    if named[0] is None:
        caveats.note_guessed(kind)
    synthetic = any("(synthetic)" in column.label for column in columns)
    acquisition = replace(notes.acquisition, synthetic=synthetic)
    alike: list[Spectrum] = []
    others: list[Spectrum] = []
    for column, own_kind in zip(columns, named, strict=True):
        is_aside = bool(alike and _NOT_A_SPECTRUM.search(column.label))
        own_kind = Kind.OTHER if is_aside else own_kind or kind
        x_unit, y_unit = _x_unit(column.x_label, own_kind), column.label or "not stated"
        trace = Spectrum(
            name, own_kind, column.x, column.y, x_unit, y_unit, acquisition, notes.sampling
        )
        (alike if own_kind is kind else others).append(trace)
    if others:
        unused = _listed([one.y_unit for one in others])
        caveats.warnings.append(f"columns unlike the first are not analysed: {unused}")
    if len(alike) > 1:
        times = timed(acquisition, [one.y_unit for one in alike], caveats)
        alike = [replace(one, acquisition=at) for one, at in zip(alike, times, strict=True)]
    return series_of(alike, others)


def _x_unit(label: str, kind: Kind) -> str:
    unstated = "wavelength" if _WAVELENGTH.search(label) else ""
    return x_unit_named(label) or ("points" if kind is Kind.INTERFEROGRAM else unstated)


def _listed(labels: list[str]) -> str:
    return ", ".join(label[:40] for label in labels[:5]) + (" and more" if len(labels) > 5 else "")
