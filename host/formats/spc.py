"""Galactic SPC: reading the old and new layouts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from host.formats.contents import (
    Bytes,
    Caveats,
    DamagedError,
    NotInfraredError,
    Series,
    array_at,
    check_points,
    even_axis,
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
    Z_SECONDS,
    HeaderFlag,
)
from host.spectra.spectrum import Acquisition, Array, Kind, Spectrum

_RAMAN_EXPERIMENT = 11
_MAX_OWN_AXES = 65_536  # Such subfiles must all be found before any is read.
_MAX_LOG_BYTES = 1_000_000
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
    version: int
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
    z_type: int
    z_step: float = 0.0


def recognises(data: bytes) -> bool:
    return len(data) > 1 and data[1] in VERSIONS and 0 in data[:32]


def parse(data: Bytes, name: str) -> tuple[Sequence[Spectrum], Caveats]:
    header = _old_header(data) if data[1:2][0] == OLD else _new_header(data)
    other = _OTHER_AXES.get(header.x_type)
    if other or (header.x_type not in X_UNITS and header.experiment in _OTHER_EXPERIMENTS):
        raise NotInfraredError(other or _OTHER_EXPERIMENTS[header.experiment])
    if header.experiment == _RAMAN_EXPERIMENT and header.y_type != 2:
        raise NotInfraredError(_OTHER_EXPERIMENTS[header.experiment])
    subfiles = _Subfiles(data, header)
    x, y = subfiles.curve(0)
    notes, sampling, caveats = header.notes, header.notes.sampling, Caveats()
    if header.is_cut_short:
        caveats.note_cut_short("its last part is incomplete")
    kind, y_unit = Y_UNITS.get(header.y_type, (Kind.OTHER, f"SPC unit {header.y_type}"))
    kind = notes.kind or (Kind.INTERFEROGRAM if header.x_type == 22 else kind)
    if kind is None:
        kind = guess_kind(x, y, MKS_MIN_BEAM if header.version == OLD else 0)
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
    first = Spectrum(name, kind, x, y, x_unit, y_unit, notes.acquisition, sampling)
    if header.subfiles == 1:
        return [first], caveats
    if header.z_type == 0 and subfiles.elapsed_s(1) is not None:
        caveats.warnings.append("the series gives no unit for its times; they are taken as seconds")

    def decode(index: int) -> Spectrum:
        x, y = subfiles.curve(index)
        about = notes.acquisition.in_series(index, subfiles.elapsed_s(index))
        return replace(first, name=f"{name} {index + 1}", x=x, y=y, acquisition=about)

    return Series(header.subfiles, decode), caveats


def _old_header(data: Bytes) -> _Header:
    fields = OLD_HEADER.unpack(data[: OLD_HEADER.size])
    flags, _, exponent, count, first, last, x_type, y_type = fields[:8]
    year, month, day, hour, minute, resolution, comment = fields[8:]
    points = check_points(count)
    subfile_size = SUBFILE_HEADER["<"].size + points * (2 if flags & HeaderFlag.SHORT_Y else 4)
    subfiles, spare = 1, 0
    if flags & HeaderFlag.MULTIPLE:  # The old header does not count them.
        subfiles, spare = divmod(len(data) - OLD_HEADER.size, subfile_size)
    time = _time(year & 0xFFF, month, day, hour, minute)  # The top bits are z's unit.
    return _Header(
        OLD, flags, "<", exponent, points, first, last, subfiles,
        x_type, y_type, 0, OLD_HEADER.size, _notes(resolution, comment, time, []), spare > 0,
        year >> 12,
    )  # fmt: skip


def _new_header(data: Bytes) -> _Header:
    order = "<" if data[1:2][0] == NEW_LITTLE_ENDIAN else ">"
    fields = NEW_HEADER[order].unpack(data[: NEW_HEADER[order].size])
    flags, version, experiment, exponent, points, first, last, subfiles = fields[:8]
    x_type, y_type, z_type, date, resolution, comment, log_offset, z_step = fields[8:]
    time = _time(date >> 20, date >> 16 & 15, date >> 11 & 31, date >> 6 & 31, date & 63)
    log = _log(data, log_offset, order) if log_offset else []
    notes = _notes(resolution, comment, time, log or [])
    subfiles = max(subfiles, 1) if flags & HeaderFlag.MULTIPLE else 1
    return _Header(
        version, flags, order, exponent, points, first, last, subfiles,
        x_type, y_type, experiment, NEW_HEADER[order].size, notes, log is None, z_type, z_step,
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
    stated = text_of(resolution)
    return read_notes([("resolution", stated), *log] if stated else log, header)


def _log(data: Bytes, offset: int, order: str) -> list[tuple[str, str]] | None:
    """None if the log is cut short, when even its last number may have lost digits."""
    if offset + LOG_HEADER[order].size > len(data):
        return None
    size, _, text_offset = LOG_HEADER[order].unpack(data[offset : offset + LOG_HEADER[order].size])
    text = data[offset + text_offset : offset + text_offset + _MAX_LOG_BYTES]
    if offset + size > len(data) + 1 and b"\0" not in text:
        return None
    lines = _LOG_LINE.findall(text_of(text).replace("\r", "\n"))
    return [(key or bare_key, value or count) for key, value, bare_key, count in lines]


class _Subfiles:
    """Finds any subfile without reading those before it, and refuses a file that lacks one."""

    def __init__(self, data: Bytes, header: _Header) -> None:
        self._data, self._header = data, header
        self._layout = SUBFILE_HEADER[header.order]
        self._own_axes = bool(
            header.flags & HeaderFlag.OWN_X and header.flags & HeaderFlag.EXPLICIT_X
        )
        self._x: Array | None = None
        start, points = header.size, header.points
        if header.subfiles < 1:
            raise DamagedError("it has no whole spectrum")
        if header.flags & HeaderFlag.EXPLICIT_X and not self._own_axes:
            self._x = self._floats(start, points)
            start += 4 * points
        self._offsets: Sequence[int] = [start]
        if self._own_axes:
            self._offsets = self._own_offsets(start)
        elif header.subfiles > 1:
            size = self._layout.size + self._value_bytes(self._exponent(start)) * points
            self._offsets = range(start, start + size * header.subfiles, size)
            if self._offsets.stop > len(data):
                raise DamagedError(f"it claims {header.subfiles} spectra but ends before them")

    def curve(self, index: int) -> tuple[Array, Array]:
        header, start = self._header, self._offsets[index]
        offset, points, x = start + self._layout.size, header.points, self._x
        if self._own_axes:
            points = self._fields(start)[3]
            x = self._floats(offset, points)
            offset += 4 * points
        y = self._values(offset, points, self._exponent(start))
        return even_axis(header.first_x, header.last_x, points) if x is None else x, y

    def elapsed_s(self, index: int) -> float | None:
        """None unless z is a time that advances."""
        header = self._header
        first, following = self._fields(self._offsets[0])[1:3]
        second = self._fields(self._offsets[1])[1]
        if header.flags & HeaderFlag.OWN_Z or second not in (0, first):
            step, z = second - first, self._fields(self._offsets[index])[1]
        else:
            step = header.z_step or following - first
            z = first + index * step
        is_a_count = header.z_type == 0 and step == 1
        if header.z_type not in Z_SECONDS or is_a_count or not step > 0:
            return None
        return round(z * Z_SECONDS[header.z_type], 3)

    def _own_offsets(self, offset: int) -> list[int]:
        header, offsets = self._header, []
        if header.subfiles > _MAX_OWN_AXES:
            raise DamagedError(f"it has {header.subfiles} spectra, not 1 to {_MAX_OWN_AXES}")
        for index in range(header.subfiles):
            if header.points:  # Here the count of points locates a directory.
                offset = int(
                    array_at(self._data, header.points + 12 * index, 1, f"{header.order}u4")[0]
                )
            offsets.append(offset)
            point_bytes = 4 + self._value_bytes(self._exponent(offset))
            offset += self._layout.size + point_bytes * check_points(self._fields(offset)[3])
            if offset > len(self._data):
                raise DamagedError("it ends before its data does")
        return offsets

    def _fields(self, offset: int) -> tuple[int, float, float, int]:
        return self._layout.unpack(self._data[offset : offset + self._layout.size])

    def _exponent(self, offset: int) -> int:
        header = self._header
        is_own = header.flags & HeaderFlag.MULTIPLE and header.exponent != FLOAT_EXPONENT
        return self._fields(offset)[0] if is_own else header.exponent

    def _value_bytes(self, exponent: int) -> int:
        return 2 if exponent != FLOAT_EXPONENT and self._header.flags & HeaderFlag.SHORT_Y else 4

    def _floats(self, offset: int, points: int) -> Array:
        return array_at(self._data, offset, points, f"{self._header.order}f4").astype(np.float64)

    def _values(self, offset: int, points: int, exponent: int) -> Array:
        data, order = self._data, self._header.order
        if exponent == FLOAT_EXPONENT:
            return self._floats(offset, points)
        if abs(exponent) > 127:
            raise DamagedError(f"its values are scaled by 2 to the power {exponent}")
        if self._header.flags & HeaderFlag.SHORT_Y:
            shorts = array_at(data, offset, points, f"{order}i2").astype(np.float64)
            return shorts * 2.0 ** (exponent - 16)
        words = array_at(data, offset, points, f"{order}u4").astype(np.uint32, copy=False)
        if self._header.version == OLD:  # The old layout swaps the halves of each word.
            words = np.bitwise_or(words << 16, words >> 16)
        return words.view(np.int32).astype(np.float64) * 2.0 ** (exponent - 32)
