"""Galactic SPC: reading the old and new layouts."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from host.formats.contents import (
    Caveats,
    DamagedError,
    NotInfraredError,
    array_at,
    check_points,
    text_of,
)
from host.formats.guess import MKS_MIN_BEAM, guess_kind
from host.formats.notes import Notes, read_notes
from host.formats.spc_layout import (
    FLOAT_EXPONENT,
    LOG_HEADER,
    NEW_HEADER,
    NEW_LITTLE_ENDIAN,
    OLD,
    OLD_HEADER,
    SUBFILE_HEADER,
    VERSIONS,
    X_UNITS,
    Y_UNITS,
    HeaderFlag,
)
from host.spectra.spectrum import Acquisition, Array, Kind, Spectrum

_RAMAN_EXPERIMENT = 11
_MAX_SUBFILES = 65_536  # Each is numbered in 16 bits.
_OTHER_AXES = {
    9: "a mass spectrum",
    10: "an NMR spectrum",
    13: "a Raman spectrum",
    14: "an X-ray or electron spectrum",
    **dict.fromkeys((4, 5, 11, 12, 23, 24, 25, 30), "a chromatogram or other trace against time"),
    **dict.fromkeys((6, 7, 8, 26), "an NMR or radio-frequency spectrum"),
}
_OTHER_EXPERIMENTS = {
    **dict.fromkeys((1, 2, 3), "a chromatogram"),
    8: "an X-ray diffraction pattern",
    9: "a mass spectrum",
    10: "an NMR spectrum",
    _RAMAN_EXPERIMENT: "a Raman spectrum",
    12: "a fluorescence spectrum",
    13: "an atomic spectrum",
}
_LOG_LINE = re.compile(r"^([^=\r\n]{1,60})=(.*)|^(SCANS) (\d+)", re.M)


@dataclass(frozen=True)
class _Header:
    flags: int
    order: str  # Of bytes, as struct writes it.
    exponent: int
    points: int
    first_x: float
    last_x: float
    subfiles: int
    x_type: int
    y_type: int
    experiment: int
    size: int
    notes: Notes
    is_cut_short: bool


def recognises(data: bytes) -> bool:
    return len(data) > 1 and data[1] in VERSIONS and 0 in data[:32]


def parse(data: bytes, name: str) -> tuple[list[Spectrum], Caveats]:
    header = _old_header(data) if data[1] == OLD else _new_header(data)
    other = _OTHER_AXES.get(header.x_type)
    if other or (header.x_type not in X_UNITS and header.experiment in _OTHER_EXPERIMENTS):
        raise NotInfraredError(other or _OTHER_EXPERIMENTS[header.experiment])
    if header.experiment == _RAMAN_EXPERIMENT and header.y_type != 2:
        raise NotInfraredError(_OTHER_EXPERIMENTS[header.experiment])
    curves = list(_subfiles(data, header))
    notes, sampling, caveats = header.notes, header.notes.sampling, Caveats()
    if header.is_cut_short:
        caveats.note_cut_short("its last part is incomplete")
    kind, y_unit = Y_UNITS.get(header.y_type, (Kind.OTHER, f"SPC unit {header.y_type}"))
    kind = notes.kind or (Kind.INTERFEROGRAM if header.x_type == 22 else kind)
    if kind is None:
        kind = guess_kind(*curves[0], MKS_MIN_BEAM if data[1] == OLD else 0)
        caveats.note_guessed(kind)
    x_unit = X_UNITS.get(header.x_type, "points" if kind is Kind.INTERFEROGRAM else "arbitrary")
    ends = sorted((header.first_x, header.last_x))
    if x_unit == "arbitrary" and header.x_type == 0 and 100 < ends[0] < 1500 < ends[1] < 16_000:
        x_unit = "cm-1"
        caveats.warnings.append("the file gives no unit for x; by its range it is cm-1")
    if kind is Kind.INTERFEROGRAM and x_unit == "cm-1" and abs(ends[0]) < 1 < ends[1]:
        # GRAMS spans 0 to the folding limit.
        sampling = replace(sampling, folding_cm1=sampling.folding_cm1 or ends[1])
    name = name if notes.name is None else notes.name
    traces = []
    for number, (x, y) in enumerate(curves, 1):
        title = f"{name} {number}" if len(curves) > 1 else name
        traces.append(Spectrum(title, kind, x, y, x_unit, y_unit, notes.acquisition, sampling))
    return traces, caveats


def _old_header(data: bytes) -> _Header:
    fields = OLD_HEADER.unpack_from(data)
    flags, _, exponent, count, first, last, x_type, y_type = fields[:8]
    year, month, day, hour, minute, resolution, comment = fields[8:]
    points = check_points(count)
    subfile_size = SUBFILE_HEADER["<"].size + points * (2 if flags & HeaderFlag.SHORT_Y else 4)
    subfiles, spare = 1, 0
    if flags & HeaderFlag.MULTIPLE:  # The old header does not count them.
        subfiles, spare = divmod(len(data) - OLD_HEADER.size, subfile_size)
    time = _time(year & 0xFFF, month, day, hour, minute)  # The top bits are z's unit.
    return _Header(
        flags, "<", exponent, points, first, last, subfiles,
        x_type, y_type, 0, OLD_HEADER.size, _notes(resolution, comment, time, []), spare > 0,
    )  # fmt: skip


def _new_header(data: bytes) -> _Header:
    order = "<" if data[1] == NEW_LITTLE_ENDIAN else ">"
    fields = NEW_HEADER[order].unpack_from(data)
    flags, _, experiment, exponent, points, first, last, subfiles = fields[:8]
    x_type, y_type, date, resolution, comment, log_offset = fields[8:]
    time = _time(date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63)
    log = _log(data, log_offset, order) if log_offset else []
    notes = _notes(resolution, comment, time, log or [])
    subfiles = max(subfiles, 1) if flags & HeaderFlag.MULTIPLE else 1
    return _Header(
        flags, order, exponent, points, first, last, subfiles,
        x_type, y_type, experiment, NEW_HEADER[order].size, notes, log is None,
    )  # fmt: skip


def _time(year: int, month: int, day: int, hour: int, minute: int) -> datetime | None:
    try:
        return datetime(year + 1900 if year < 200 else year, month, day, hour, minute)
    except ValueError:
        return None


def _notes(
    resolution: bytes, comment: bytes, time: datetime | None, log: list[tuple[str, str]]
) -> Notes:
    header = Acquisition(time, comment=text_of(comment), synthetic=comment.startswith(b"SYNTHETIC"))
    return read_notes([("resolution", text_of(resolution)), *log], header)


def _log(data: bytes, offset: int, order: str) -> list[tuple[str, str]] | None:
    """None if the log is cut short, when even its last number may have lost digits."""
    if offset + LOG_HEADER[order].size > len(data):
        return None
    size, _, text_offset = LOG_HEADER[order].unpack_from(data, offset)
    text = data[offset + text_offset :]
    if offset + size > len(data) + 1 and b"\0" not in text:
        return None
    lines = _LOG_LINE.findall(text_of(text).replace("\r", "\n"))
    return [(key or bare_key, value or count) for key, value, bare_key, count in lines]


def _subfiles(data: bytes, header: _Header) -> Iterator[tuple[Array, Array]]:
    order = header.order
    own_axes = bool(header.flags & HeaderFlag.OWN_X and header.flags & HeaderFlag.EXPLICIT_X)
    own_exponents = header.flags & HeaderFlag.MULTIPLE and header.exponent != FLOAT_EXPONENT
    offset, points, x = header.size, header.points, None
    if header.flags & HeaderFlag.EXPLICIT_X and not own_axes:
        x = array_at(data, offset, points, f"{order}f4").astype(np.float64)
        offset += 4 * points
    if not 1 <= header.subfiles <= _MAX_SUBFILES:
        raise DamagedError(f"it has {header.subfiles} whole spectra, not 1 to {_MAX_SUBFILES}")
    directory = header.points if own_axes else 0  # There the count of points locates a directory.
    for index in range(header.subfiles):
        if directory:
            (offset,) = struct.unpack_from(f"{order}I", data, directory + 12 * index)
        own_exponent, own_points = SUBFILE_HEADER[order].unpack_from(data, offset)
        offset += SUBFILE_HEADER[order].size
        if own_axes:
            points = own_points
            check_points(points * header.subfiles)
            x = array_at(data, offset, points, f"{order}f4").astype(np.float64)
            offset += 4 * points
        exponent = own_exponent if own_exponents else header.exponent
        y, size = _values(data, offset, points, exponent, header)
        offset += size
        if x is None:
            x = np.linspace(header.first_x, header.last_x, points)
        yield x, y


def _values(
    data: bytes, offset: int, points: int, exponent: int, header: _Header
) -> tuple[Array, int]:
    """One subfile's values, and their size in bytes."""
    order = header.order
    if exponent == FLOAT_EXPONENT:
        return array_at(data, offset, points, f"{order}f4").astype(np.float64), 4 * points
    if abs(exponent) > 127:
        raise DamagedError(f"its values are scaled by 2 to the power {exponent}")
    if header.flags & HeaderFlag.SHORT_Y:
        shorts = array_at(data, offset, points, f"{order}i2").astype(np.float64)
        return shorts * 2.0 ** (exponent - 16), 2 * points
    words = array_at(data, offset, points, f"{order}u4").astype(np.uint32, copy=False)
    if data[1] == OLD:  # The old layout swaps the halves of each word.
        words = np.bitwise_or(words << 16, words >> 16)
    return words.view(np.int32).astype(np.float64) * 2.0 ** (exponent - 32), 4 * points
