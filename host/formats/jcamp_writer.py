"""Writing JCAMP-DX 5.01 in plain decimal numbers, which every reader takes."""

import textwrap

import numpy as np

from host.formats.notes import notes_of
from host.spectra.axis import is_even, spacing
from host.spectra.spectrum import Kind, Spectrum

_VALUES_PER_LINE = 5  # Lines stay within the standard's 80 characters.
_MAX_INTEGER = 2**31 - 1
_X_UNITS = {"cm-1": "1/CM", "um": "MICROMETERS", "nm": "NANOMETERS", "points": "POINTS"}
_Y_UNITS = {
    Kind.ABSORBANCE: "ABSORBANCE",
    Kind.TRANSMITTANCE: "TRANSMITTANCE",
    Kind.PERCENT_TRANSMITTANCE: "TRANSMITTANCE",
    Kind.REFLECTANCE: "REFLECTANCE",
    Kind.ABSORPTIVITY: "(micromol/mol)-1m-1 (base 10)",
}


def encode_jcamp(spectrum: Spectrum) -> bytes:
    x, y, acquisition = spectrum.x, spectrum.y, spectrum.acquisition
    known = np.isfinite(y)
    factor = float(np.abs(y[known]).max()) / _MAX_INTEGER or 1.0
    title = f"SYNTHETIC {spectrum.name}" if acquisition.synthetic else spectrum.name
    is_raw = spectrum.kind is Kind.INTERFEROGRAM
    records = {
        "TITLE": textwrap.shorten(title.replace("$$", "$"), 70, placeholder="..."),
        "JCAMP-DX": "5.01",
        "DATA TYPE": "INFRARED INTERFEROGRAM" if is_raw else "INFRARED SPECTRUM",
        "ORIGIN": "ftircart",
        "OWNER": "not stated",
        "LONGDATE": acquisition.time and f"{acquisition.time:%Y/%m/%d %H:%M:%S%z}",
        "RESOLUTION": acquisition.resolution_cm1,
        **{f"${key}": value for key, value in notes_of(spectrum).items()},
        "XUNITS": _X_UNITS.get(spectrum.x_unit, "ARBITRARY UNITS"),
        "YUNITS": _Y_UNITS.get(spectrum.kind, "ARBITRARY UNITS"),
        "XFACTOR": 1.0,
        "YFACTOR": factor,
        "FIRSTX": x[0],
        "LASTX": x[-1],
        "DELTAX": spacing(x) if is_even(x) else None,
        "NPOINTS": len(x),
        "FIRSTY": y[0] if known[0] else None,
    }
    lines = [f"##{label}={value}" for label, value in records.items() if value is not None]
    cells = [str(round(value / factor)) if ok else "?" for value, ok in zip(y, known, strict=True)]
    if is_even(x):
        lines.append("##XYDATA=(X++(Y..Y))")
        lines += [
            f"{x[start]:.6f} {' '.join(cells[start : start + _VALUES_PER_LINE])}"
            for start in range(0, len(x), _VALUES_PER_LINE)
        ]
    else:
        lines.append("##XYPOINTS=(XY..XY)")
        lines += [f"{position}, {cell}" for position, cell in zip(x, cells, strict=True)]
    return "\r\n".join([*lines, "##END=", ""]).encode("ascii", errors="replace")
