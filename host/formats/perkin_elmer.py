"""PerkinElmer .sp: nested blocks, each an id, a size and its contents."""

import re
import struct
from datetime import datetime

import numpy as np

from host.formats.contents import (
    MONTHS,
    Caveats,
    DamagedError,
    UnsupportedError,
    array_at,
    even_axis,
    text_of,
)
from host.formats.guess import guess_kind
from host.formats.labels import kind_named, x_unit_named
from host.spectra.spectrum import Acquisition, Kind, Spectrum

_FIRST_BLOCK = 44  # After the signature and a description.
_BLOCK = struct.Struct("<hI")
_DATA_SET = 120
_X_RANGE, _POINTS, _X_LABEL, _Y_LABEL = -29838, -29835, -29833, -29832
_VALUES, _HISTORY = -29828, -29825
_MAX_BLOCKS = 1000
_TIME = re.compile(rf"({'|'.join(MONTHS)}) +(\d\d?) (\d\d):(\d\d):(\d\d) (\d{{4}})")


def recognises(data: bytes) -> bool:
    return data.startswith(b"PEPE")


def parse(data: bytes, name: str) -> tuple[list[Spectrum], Caveats]:
    if not data.startswith(b"PEPE2D constant"):
        raise UnsupportedError("a PerkinElmer image, map or time series")
    members = _blocks(_blocks(data[_FIRST_BLOCK:]).get(_DATA_SET, b""))
    if not members.keys() >= {_X_RANGE, _POINTS, _VALUES}:
        raise DamagedError("it holds no spectrum")
    # A member begins with two bytes for its type. Text and arrays then give their length.
    first_x, last_x = struct.unpack_from("<2xdd", members[_X_RANGE])
    (points,) = struct.unpack_from("<2xI", members[_POINTS])
    y = array_at(members[_VALUES], 6, points, "<f8").astype(np.float64)
    x = even_axis(first_x, last_x, points)
    x_label, y_label = (text_of(members.get(key, b"")[4:104]) for key in (_X_LABEL, _Y_LABEL))
    caveats = Caveats()
    kind = Kind.SINGLE_BEAM if y_label.upper() == "EGY" else kind_named(y_label)
    if kind is None:
        kind = guess_kind(x, y)
        caveats.note_guessed(kind)
    x_unit = x_unit_named(x_label) or ("points" if kind is Kind.INTERFEROGRAM else "arbitrary")
    acquisition = Acquisition(_time(members.get(_HISTORY, b"")))
    return [Spectrum(name, kind, x, y, x_unit, y_label or "arbitrary", acquisition)], caveats


def _blocks(data: bytes) -> dict[int, bytes]:
    blocks: dict[int, bytes] = {}
    offset = 0
    for _ in range(_MAX_BLOCKS):
        if offset + _BLOCK.size > len(data):
            break
        key, size = _BLOCK.unpack_from(data, offset)
        offset += _BLOCK.size + size
        if offset > len(data):
            raise DamagedError("it ends before its data does")
        blocks.setdefault(key, data[offset - size : offset])
    return blocks


def _time(history: bytes) -> datetime | None:
    """The earliest entry is the measurement. Any others are later processing."""
    try:
        return min(
            datetime(int(year), MONTHS.index(month) + 1, int(day), int(hour), int(minute), int(s))
            for month, day, hour, minute, s, year in _TIME.findall(history.decode("latin-1"))
        )
    except ValueError:
        return None
