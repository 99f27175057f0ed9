"""Reading JCAMP-DX 4.24 and 5: simple files, LINK blocks and NTUPLES."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from host.formats.asdf import decode_ordinates, free_numbers
from host.formats.contents import Caveats, DamagedError, NotInfraredError, check_points, series_of
from host.formats.guess import guess_kind
from host.formats.labels import kind_named, technique_named, x_unit_named
from host.formats.notes import Notes, read_notes
from host.inputs.files import decode
from host.inputs.units import convert
from host.spectra.apodization import WINDOWS, standard_name
from host.spectra.spectrum import Acquisition, Array, Kind, Spectrum

_Block = dict[str, str]

_RECORD = re.compile(r"^[ \t]*##([^=\n]*)=", re.M)
_COMMENT = re.compile(r"\$\$.*")
_OPENING = re.compile(r"^[ \t]*## ?(TITLE|JCAMP[- _]?DX) *=", re.M | re.I)
_FIRST_PAIR = re.compile(rb'^([ \t"]*\d[\d.,eE+-]*"?[ \t,;]+"?-?[\d.])', re.M)
_TABLES = ("XYDATA", "XYPOINTS")
# DUP lets a few bytes stand for any number of points; real files need a byte for each few.
_POINTS_PER_BYTE, _POINTS_ALWAYS_ALLOWED = 10, 1_000_000


def recognises(data: bytes) -> bool:
    head = data[:2000].replace(b"\0", b"").replace(b"\r", b"\n").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_OPENING.search(head.decode("latin-1"))) and not _is_plain_columns(head)


def _is_plain_columns(head: bytes) -> bool:
    """Shimadzu's text has a few of these headings, and then columns that no label announces."""
    found = _FIRST_PAIR.search(head)
    labels = head[: found.start()] if found else b""
    last = labels.rpartition(b"##")[2].upper()
    return bool(found) and last.startswith((b"YUNITS", b"XUNITS")) and b"JCAMP" not in labels


def parse(data: bytes, name: str) -> tuple[Sequence[Spectrum], Caveats]:
    caveats = Caveats()
    blocks = list(_blocks(decode(data).rstrip("\0\x1a"), caveats))
    infrared = [one for one in blocks if not _technique(one) and one.keys() & _TABLES]
    if not infrared:
        raise _no_spectrum_error(blocks)
    claimed = sum(_number(block, "NPOINTS", 1) for block in infrared)
    if check_points(claimed) > max(_POINTS_PER_BYTE * len(data), _POINTS_ALWAYS_ALLOWED):
        raise DamagedError(f"it claims {claimed:.0f} points in {len(data)} bytes")
    traces = [_spectrum(block, name, caveats) for block in infrared]
    alike = [one for one in traces if one.kind is traces[0].kind]
    return series_of(alike, [one for one in traces if one.kind is not traces[0].kind]), caveats


def _blocks(text: str, caveats: Caveats) -> Iterator[_Block]:
    """Each block's records by label. An NTUPLES page comes out as a block of its own."""
    _, *parts = _RECORD.split(text)
    open_blocks: list[_Block] = []
    for spelled, value in zip(parts[::2], parts[1::2], strict=True):
        label = re.sub(r"[\s/_-]", "", spelled).upper()
        if not open_blocks or (label == "TITLE" and label in open_blocks[-1]):
            open_blocks.append({})
        block = open_blocks[-1]
        block[label] = _COMMENT.sub("", value).strip()
        if label == "DATATABLE":
            yield _page(block)
        elif label == "END":
            yield open_blocks.pop()
    unclosed = [block for block in open_blocks if "TITLE" in block]
    if unclosed and not text.endswith("\n"):
        raise DamagedError("it ends in the middle of a line, without ##END")
    if unclosed:
        caveats.note_cut_short("##END is missing")
        yield from unclosed


def _page(block: _Block) -> _Block:
    form, _, table = block["DATATABLE"].partition("\n")
    page = {label: value for label, value in block.items() if len(value) < 1000}
    symbols = [symbol.strip() for symbol in block.get("SYMBOL", "").split(",")]
    named = re.match(r"\((\w)(?:\+\+\()?(\w)\.\.", form.replace(" ", ""))
    if not named or not set(named.groups()) <= set(symbols):
        return page
    for axis, symbol in zip("XY", named.groups(), strict=True):
        own = {"UNITS": "{}UNITS", "FACTOR": "{}FACTOR", "FIRST": "FIRST{}", "LAST": "LAST{}"}
        for label, plain in (own | {"VARDIM": "NPOINTS"}).items():
            with suppress(KeyError, IndexError):
                cell = block[label].split(",")[symbols.index(symbol)].strip()
                page.setdefault(plain.format(axis), cell)
    with suppress(KeyError, IndexError, ValueError):
        symbol, _, value = block["PAGE"].partition("=")
        unit = block["UNITS"].split(",")[symbols.index(symbol.strip())]
        page["ELAPSED_S"] = str(convert(float(value), unit, "s"))  # No label can have this name.
    return page | {"XYDATA": f"{form}\n{table}"}


def _technique(block: _Block) -> str | None:
    stated = block.get("DATATYPE", "")[:100]
    other = technique_named(f"{stated} {block.get('XUNITS', '')[:100]}")
    if other or re.search(r"INFRA|IR\b|LINK|INTERFER|^$", stated.upper()):
        return other
    return None if x_unit_named(block.get("XUNITS", "")[:100]) else f"data of type {stated!r}"


def _no_spectrum_error(blocks: list[_Block]) -> NotInfraredError | DamagedError:
    for block in blocks:
        if other := _technique(block):
            return NotInfraredError(other)
    for block in blocks:
        if block.keys() & {"PEAKTABLE", "PEAKASSIGNMENTS"}:
            return NotInfraredError("a table of peaks")
        if "JCAMPCS" in block:
            return NotInfraredError("a chemical structure")
    return DamagedError("it holds no table of values")


def _number(block: _Block, label: str, default: float | None = None) -> float:
    found = free_numbers(block.get(label, "")[:100].replace(",", "."))
    if found and np.isfinite(found[0]):
        return found[0]
    if default is None:
        raise DamagedError(f"##{label} is missing")
    return default


def _curve(block: _Block, caveats: Caveats) -> tuple[Array, Array]:
    form, _, table = (block.get("XYDATA") or block.get("XYPOINTS", "")).partition("\n")
    if re.search(r"\d,\d", block.get("FIRSTX", "") + " " + block.get("YFACTOR", "")):
        table = re.sub(r"(?<=\d),(?=\d)", ".", table)  # Saved under a decimal-comma locale.
    if "++" in form:
        points = check_points(_number(block, "NPOINTS"))
        y = decode_ordinates(table, points, caveats.warnings)
        x = np.linspace(_number(block, "FIRSTX"), _number(block, "LASTX"), points)
    else:
        numbers = np.array(free_numbers(table))
        points = check_points(_number(block, "NPOINTS", len(numbers) // 2))
        if len(numbers) != 2 * points:
            raise DamagedError(f"it claims {points} points but holds {len(numbers) / 2:g}")
        x, y = numbers[::2] * _number(block, "XFACTOR", 1), numbers[1::2]
    return x, y * _number(block, "YFACTOR", 1)


def _spectrum(block: _Block, name: str, caveats: Caveats) -> Spectrum:
    x, y = _curve(block, caveats)
    notes = _notes(block)
    acquisition = notes.acquisition
    if "ELAPSED_S" in block:
        acquisition = acquisition.in_series(0, float(block["ELAPSED_S"]))
    x_label, y_label = block.get("XUNITS", "")[:100], block.get("YUNITS", "")[:100]
    kind = notes.kind or kind_named(y_label)
    if "INTERFER" in block.get("DATATYPE", "").upper():
        kind = Kind.INTERFEROGRAM
    if kind is None:
        kind = guess_kind(x, y)
        caveats.note_guessed(kind)
    is_misprint = kind is Kind.ABSORPTIVITY and block.get("PRESSURE") == "101.3 Pa"
    if is_misprint and acquisition.pressure_atm:
        acquisition = replace(acquisition, pressure_atm=1000 * acquisition.pressure_atm)
        caveats.warnings.append(
            "its pressure of 101.3 Pa is taken as NIST's misprint for 101.3 kPa"
        )
    x_unit = x_unit_named(x_label) or ("points" if kind is Kind.INTERFEROGRAM else "arbitrary")
    title = notes.name or " ".join(block.get("TITLE", "").split()) or name
    return Spectrum(title, kind, x, y, x_unit, y_label or "arbitrary", acquisition, notes.sampling)


def _notes(block: _Block) -> Notes:
    processing = re.search(r"([\w -]{1,40}) apodi[sz]ation", block.get("DATAPROCESSING", ""), re.I)
    apodization = standard_name(processing[1]) if processing else None
    header = Acquisition(
        time=_time(block),
        apodization=apodization if apodization in WINDOWS else None,
        comment=block.get("SAMPLEDESCRIPTION", ""),
    )
    remarks = re.findall(r"^([\w ]{1,40}):(.*)", block.get("COMMENTS", ""), re.M)
    # A plain ##RESOLUTION is sometimes just the point spacing, so the longer labels come last.
    records = sorted(block.items(), key=lambda record: len(record[0]))
    return read_notes([*remarks, *records], header)


def _time(block: _Block) -> datetime | None:
    """The year must come first, as the standard has it; if last, day and month are in doubt."""
    stated = block.get("LONGDATE") or block.get("DATE", "")
    date = re.match(r"(\d{4}|\d\d)[/-] ?(\d\d?)[/-] ?(\d\d?)(?!\d)(.*)", stated)
    if not date:
        return None
    year, month, day = map(int, date.groups()[:3])
    year += 0 if year > 99 else 1900 if year >= 70 else 2000
    clock = re.search(r"(\d\d?):(\d\d)(?:[:.](\d\d))?", f"{date[4]} {block.get('TIME', '')}")
    hour, minute, second = map(int, clock.groups("0")) if clock else (0, 0, 0)
    zone = re.search(r"[+-]\d{4}$", date[4])
    try:
        offset = datetime.strptime(zone[0], "%z").tzinfo if zone else None
        return datetime(year, month, day, hour, minute, second, tzinfo=offset)
    except ValueError:
        return None
