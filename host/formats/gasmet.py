"""Gasmet .spe. The layout is unpublished, so a file that does not fit it exactly is refused."""

import struct
from datetime import datetime

import numpy as np

from host.formats.contents import Caveats, UnsupportedError, array_at, even_axis, text_of
from host.inputs.units import convert
from host.spectra.spectrum import Acquisition, Kind, Spectrum

_MARK = b"GASMET Spectrum Data File"
# From the mark: second, minute, hour, day, month, year; first x, last x, step, points;
# path in cm; cell temperature in °C, pressure in mbar. The values follow.
_HEADER = struct.Struct("<84x3Bx2BH3dH44xd10xhH248x")
_MAX_TRAILER_BYTES = 1024


def recognises(data: bytes) -> bool:
    return _MARK in data


def parse(data: bytes, name: str) -> tuple[list[Spectrum], Caveats]:
    start = data.rindex(_MARK)
    fields = _HEADER.unpack_from(data, start)
    second, minute, hour, day, month, year = fields[:6]
    first_x, last_x, step, points, path_cm, cell_c, cell_mbar = fields[6:]
    offset = start + _HEADER.size
    fits = points > 1 and abs(abs(last_x - first_x) - (points - 1) * abs(step)) < abs(step) / 100
    if not fits or len(data) - offset - 8 * points > _MAX_TRAILER_BYTES:
        raise UnsupportedError("a Gasmet file in a layout other than the DX series'")
    y = array_at(data, offset, points, "<f8").astype(np.float64)
    try:
        time = datetime(year, month, day, hour, minute, second)
    except ValueError:
        time = None
    acquisition = Acquisition(  # A zero stands for a value that was never set.
        time,
        path_m=path_cm / 100 if 0 < path_cm < 1e9 else None,
        temperature_c=float(cell_c) or None,
        pressure_atm=convert(cell_mbar, "mbar", "atm") or None,
        comment=" ".join(text_of(data[:start].partition(b"\x1a")[0][:1000]).split()),
    )
    x = even_axis(first_x, last_x, points)
    return [Spectrum(name, Kind.ABSORBANCE, x, y, acquisition=acquisition)], Caveats()
