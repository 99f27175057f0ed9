"""Thermo OMNIC .spa, .spg and .srs: a directory of keys, each pointing to a block."""

import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from host.formats.contents import (
    Bytes,
    Caveats,
    DamagedError,
    NotInfraredError,
    Series,
    UnsupportedError,
    array_at,
    check_points,
    even_axis,
    series_of,
    text_of,
)
from host.formats.guess import guess_kind
from host.formats.notes import read_notes
from host.spectra.spectrum import Acquisition, Kind, Sampling, Spectrum

_EPOCH = datetime(1899, 12, 31, tzinfo=UTC)
_KEY = struct.Struct("<BxIIH4x")  # Type, offset, size, the spectrum it belongs to.
# Points, x and y unit, first and last x, scans, points transformed, points after the burst,
# laser, fringes a sample.
_HEADER = struct.Struct("<4xIB3xB3xff12xI4xII28xff")
_TITLE = struct.Struct("<256sI")  # And the time.
_HEADER_KEY, _VALUES_KEY, _HISTORY_KEY, _TITLE_KEY = 2, 3, 27, 107
_BACKGROUND_KEY = 103
_INTERFEROGRAM_KEYS = {102: "sample interferogram", _BACKGROUND_KEY: "background interferogram"}
_SERIES_KEY = 301
# Type, offset, size and set, with an offset of 64 bits or of 32. Set 0 is the background.
_SERIES_KEY_LAYOUTS = (struct.Struct("<HQII4x"), struct.Struct("<HIIH4x"))
_SERIES_HEADER_BYTES = 196
_RECORD = struct.Struct("<4xI92x")  # Before each spectrum: hundredths of a second from the start.
_MAX_BLOCK_BYTES = 4_000_000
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


def recognises_series(data: bytes) -> bool:
    return data.startswith(b"Spectral Exte File")


def parse(data: bytes, name: str) -> tuple[Sequence[Spectrum], Caveats]:
    """Every spectrum, then the interferograms of the first."""
    groups = _groups(data)
    if not groups:
        raise DamagedError("it holds no spectrum")
    title = data[30:286] + data[296:300]
    traces = [_spectrum(blocks, blocks.get(_TITLE_KEY, title), name) for blocks in groups]
    others = []
    interferogram = replace(traces[0], kind=Kind.INTERFEROGRAM, x_unit="points", y_unit="V")
    for key, label in _INTERFEROGRAM_KEYS.items():
        if block := groups[0].get(key):
            y = array_at(block, 0, len(block) // 4, "<f4").astype(np.float64)
            x = np.arange(len(y), dtype=np.float64)
            is_background = key == _BACKGROUND_KEY
            others.append(replace(interferogram, name=label, x=x, y=y, is_background=is_background))
    return series_of(_from_the_earliest(traces), others), Caveats()


def _from_the_earliest(traces: list[Spectrum]) -> list[Spectrum]:
    times = [one.acquisition.time for one in traces if one.acquisition.time]
    if len(times) < 2:
        return traces
    start = min(times)

    def timed(about: Acquisition) -> Acquisition:
        elapsed_s = (about.time - start).total_seconds() if about.time else None
        return replace(about, elapsed_s=elapsed_s)

    return [replace(one, acquisition=timed(one.acquisition)) for one in traces]


def parse_series(data: Bytes, name: str) -> tuple[Sequence[Spectrum], Caveats]:
    """Every spectrum, then the background."""
    places = _series_places(data)
    unknown = UnsupportedError("a Thermo OMNIC series in a layout that we have not met")
    last = max((owner for key, owner in places if key == _SERIES_KEY), default=None)
    if last is None:
        raise unknown

    def block(key: int, owner: int) -> bytes:
        offset, size = places.get((key, owner), (0, 0))
        return data[offset : offset + min(size, _MAX_BLOCK_BYTES)]

    start, size = places[_SERIES_KEY, last]
    if start + size > len(data):
        raise DamagedError("it ends before its data does")
    header = data[start : start + _SERIES_HEADER_BYTES]
    points = check_points(_HEADER.unpack_from(header)[0])
    start, record_bytes = start + _SERIES_HEADER_BYTES, _RECORD.size + 4 * points
    spectra, spare = divmod(size - _SERIES_HEADER_BYTES, record_bytes)
    if spare or spectra < 1:
        raise unknown
    title = bytes(256) + data[296:300]
    values = data[start + _RECORD.size : start + record_bytes]
    blocks = {_HEADER_KEY: header, _VALUES_KEY: values, _HISTORY_KEY: block(_HISTORY_KEY, last)}
    first = _spectrum(blocks, title, name)

    def decode(index: int) -> Spectrum:
        offset = start + index * record_bytes
        (hundredths,) = _RECORD.unpack(data[offset : offset + _RECORD.size])
        y = array_at(data, offset + _RECORD.size, points, "<f4").astype(np.float64)
        about = first.acquisition.in_series(index, hundredths / 100)
        return replace(first, name=f"{name} {index + 1}", y=y, acquisition=about)

    others = []
    if (_VALUES_KEY, 0) in places and (_HEADER_KEY, 0) in places:
        blocks = {key: block(key, 0) for key in (_HEADER_KEY, _VALUES_KEY)}
        others.append(replace(_spectrum(blocks, title, "background"), is_background=True))
    return Series(spectra, decode, others, shares_background=True), Caveats()


def _series_places(data: Bytes) -> dict[tuple[int, int], tuple[int, int]]:
    """Each block's offset and size, by its key and set; nothing if no layout shows the spectra."""
    (count,) = struct.unpack("<H", data[294:296])
    for layout in _SERIES_KEY_LAYOUTS:
        keys = list(
            layout.iter_unpack(
                data[304 : 304 + layout.size * count].ljust(layout.size * count, b"\0")
            )
        )
        if any(
            key == _SERIES_KEY and size > 0 and 304 < offset < 2**40
            for key, offset, size, _ in keys
        ):
            return {(key, owner): (offset, size) for key, offset, size, owner in keys}
    return {}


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
    x = even_axis(first_x, last_x, points)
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
