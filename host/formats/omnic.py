"""Thermo OMNIC .spa and .spg: a directory of keys, each pointing to a block."""

import re
import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from host.formats.contents import (
    Caveats,
    DamagedError,
    NotInfraredError,
    array_at,
    check_points,
    text_of,
)
from host.formats.guess import guess_kind
from host.formats.notes import read_notes
from host.spectra.spectrum import Kind, Sampling, Spectrum

_EPOCH = datetime(1899, 12, 31, tzinfo=UTC)
_KEY = struct.Struct("<BxIIH4x")  # Type, offset, size, the spectrum it belongs to.
# Points, x and y unit, first and last x, scans, points transformed, points after the burst,
# laser, fringes a sample.
_HEADER = struct.Struct("<4xIB3xB3xff12xI4xII28xff")
_TITLE = struct.Struct("<256sI")  # And the time.
_HEADER_KEY, _VALUES_KEY, _HISTORY_KEY, _TITLE_KEY = 2, 3, 27, 107
_BACKGROUND_KEY = 103
_INTERFEROGRAM_KEYS = {102: "sample interferogram", _BACKGROUND_KEY: "background interferogram"}
_RAMAN_X, _RAMAN_Y = 32, 31
_X_UNITS = {1: "cm-1", 2: "points", 3: "nm", 4: "um"}
_Y_UNITS = {
    11: (Kind.REFLECTANCE, "%R"),
    12: (Kind.ABSORBANCE, "log(1/R)"),
    15: (Kind.SINGLE_BEAM, "single beam"),
    16: (Kind.PERCENT_TRANSMITTANCE, "%T"),
    17: (Kind.ABSORBANCE, "absorbance"),
    20: (Kind.OTHER, "Kubelka-Munk"),
    21: (Kind.REFLECTANCE, "reflectance"),
    22: (Kind.INTERFEROGRAM, "V"),
    26: (Kind.OTHER, "photoacoustic"),
}

_Blocks = dict[int, bytes]


def recognises(data: bytes) -> bool:
    return data.startswith(b"Spectral Data File")


def parse(data: bytes, name: str) -> tuple[list[Spectrum], Caveats]:
    """Every spectrum, then the interferograms of the first."""
    groups = _groups(data)
    if not groups:
        raise DamagedError("it holds no spectrum")
    title = data[30:286] + data[296:300]
    traces = [_spectrum(blocks, blocks.get(_TITLE_KEY, title), name) for blocks in groups]
    interferogram = replace(traces[0], kind=Kind.INTERFEROGRAM, x_unit="points", y_unit="V")
    for key, label in _INTERFEROGRAM_KEYS.items():
        if block := groups[0].get(key):
            y = array_at(block, 0, len(block) // 4, "<f4").astype(np.float64)
            x = np.arange(len(y), dtype=np.float64)
            is_background = key == _BACKGROUND_KEY
            traces.append(replace(interferogram, name=label, x=x, y=y, is_background=is_background))
    return traces, Caveats()


def _groups(data: bytes) -> list[_Blocks]:
    """The blocks of each spectrum, by key. A header starts the next spectrum."""
    (count,) = struct.unpack_from("<H", data, 294)
    keys = [_KEY.unpack_from(data, 304 + _KEY.size * index) for index in range(count)]
    wanted = {_HEADER_KEY, _VALUES_KEY, _HISTORY_KEY, _TITLE_KEY, *_INTERFEROGRAM_KEYS}
    keys = [key for key in keys if key[0] in wanted]
    if any(offset + size > len(data) for _, offset, size, _ in keys):
        raise DamagedError("it ends before its data does")
    check_points(sum(size for _, _, size, _ in keys) // 4 + 1)
    groups: list[_Blocks] = [{}]
    for key, offset, size, owner in keys:
        if key == _HEADER_KEY and _HEADER_KEY in groups[-1]:
            groups.append({})
        if key not in _INTERFEROGRAM_KEYS:
            groups[-1].setdefault(key, data[offset : offset + size])
        elif owner == 0:
            groups[0].setdefault(key, data[offset : offset + size])
    return [blocks for blocks in groups if _HEADER_KEY in blocks]


def _spectrum(blocks: _Blocks, title_block: bytes, name: str) -> Spectrum:
    header = _HEADER.unpack_from(blocks[_HEADER_KEY])
    points, x_code, y_code, first_x, last_x = header[:5]
    scans, transform_points, window_points, laser_cm1, fringes = header[5:]
    if x_code == _RAMAN_X or y_code == _RAMAN_Y:
        raise NotInfraredError("a Raman spectrum")
    y = array_at(blocks.get(_VALUES_KEY, b""), 0, points, "<f4").astype(np.float64)
    x = np.linspace(first_x, last_x, points)
    x_unit = _X_UNITS.get(x_code, "arbitrary")
    kind, y_unit = _Y_UNITS.get(y_code) or (guess_kind(x, y), "arbitrary")
    title, seconds = _TITLE.unpack_from(title_block)
    time = _EPOCH + timedelta(seconds=seconds) if seconds else None
    # The history is in the operator's language: Resolution, Résolution, Auflösung.
    history = text_of(blocks.get(_HISTORY_KEY, b""))
    stated = re.search(r"(?:solu\w{3,4}|ösung):\s*(\d[\d.,]*)", history)
    notes = {"resolution": stated[1] if stated else "", "scans": scans, "lwn": laser_cm1}
    acquisition = read_notes((key, str(value)) for key, value in notes.items()).acquisition
    acquisition = replace(acquisition, time=time)
    laser_cm1 = acquisition.laser_cm1  # None if the header's is implausible.
    zero_fill = transform_points // (2 * window_points) if window_points else 0
    sampling = Sampling(
        folding_cm1=laser_cm1 / fringes if laser_cm1 and 0.1 < fringes < 100 else None,
        band=(float(x.min()), float(x.max())) if x_unit == "cm-1" else None,
        window_points=window_points or None,
        zero_fill=zero_fill or None,
        usual_apodization="happ-genzel",
    )
    return Spectrum(text_of(title) or name, kind, x, y, x_unit, y_unit, acquisition, sampling)
