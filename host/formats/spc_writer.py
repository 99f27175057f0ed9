"""Writing SPC: the new layout, with 32-bit floats and a log block."""

import math
from datetime import datetime

from host.formats.notes import notes_of
from host.formats.spc_layout import (
    FLOAT_EXPONENT,
    LOG_HEADER,
    NEW_HEADER,
    NEW_LITTLE_ENDIAN,
    SUBFILE_HEADER,
    X_UNITS,
    HeaderFlag,
)
from host.spectra.axis import is_even
from host.spectra.spectrum import Kind, Spectrum

_FTIR_EXPERIMENT = 4
_LOG_PAGE_BYTES = 4096
_X_TYPES = {unit: code for code, unit in X_UNITS.items()}
_Y_TYPES = {
    Kind.INTERFEROGRAM: 1,
    Kind.ABSORBANCE: 2,
    Kind.TRANSMITTANCE: 128,
    Kind.PERCENT_TRANSMITTANCE: 128,
    Kind.REFLECTANCE: 129,
    Kind.SINGLE_BEAM: 130,
}


def encode_spc(spectrum: Spectrum) -> bytes:
    """The log block keeps the whole Acquisition; the header has what fits, for other programs."""
    x, acquisition = spectrum.x, spectrum.acquisition
    axis = b"" if is_even(x) else x.astype("<f4").tobytes()
    body = axis + SUBFILE_HEADER["<"].pack(FLOAT_EXPONENT, 0, 0, 0)
    body += spectrum.y.astype("<f4").tobytes()
    comment = f"SYNTHETIC {acquisition.comment}" if acquisition.synthetic else acquisition.comment
    header = NEW_HEADER["<"].pack(
        HeaderFlag.EXPLICIT_X if axis else 0,
        NEW_LITTLE_ENDIAN,
        _FTIR_EXPERIMENT,
        FLOAT_EXPONENT,
        len(x),
        x[0],
        x[-1],
        1,
        _X_TYPES.get(spectrum.x_unit, 0),
        _Y_TYPES.get(spectrum.kind, 0),
        0,
        _packed_date(acquisition.time),
        f"{acquisition.resolution_cm1:.3g}".encode("ascii") if acquisition.resolution_cm1 else b"",
        comment.encode("ascii", errors="replace")[:129],
        NEW_HEADER["<"].size + len(body),
        0,
    )
    return header + body + _log_block(spectrum)


def _packed_date(time: datetime | None) -> int:
    if time is None or time.year > 0xFFF:
        return 0
    return time.year << 20 | time.month << 16 | time.day << 11 | time.hour << 6 | time.minute


def _log_block(spectrum: Spectrum) -> bytes:
    lines = [f"{key}={value}\r\n" for key, value in notes_of(spectrum).items()]
    text = "".join(lines).encode("ascii") + b"\0"
    size = LOG_HEADER["<"].size + len(text)
    in_memory = math.ceil(size / _LOG_PAGE_BYTES) * _LOG_PAGE_BYTES
    return LOG_HEADER["<"].pack(size, in_memory, LOG_HEADER["<"].size) + text
