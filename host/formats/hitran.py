"""HITRAN .xsc: one line of fixed columns, then cross-sections in cm² a molecule, base e."""

import re

import numpy as np

from device.arithmetic import STANDARD_MMHG, ZERO_CELSIUS_K
from host.formats.contents import (
    Caveats,
    DamagedError,
    NotInfraredError,
    UnsupportedError,
    check_points,
    even_axis,
)
from host.inputs.files import decode
from host.spectra.spectrum import Acquisition, Kind, Spectrum

# Molecule, first and last x, points, kelvin, torr, the greatest value, and the rest.
# The fields are of fixed width, so a long number touches the one before it.
_HEADERS = [
    re.compile(rf"{fields}\s*\d\.\d+[Ee][-+]\d\d(.*)\n")
    for fields in (
        r"(.{20})([ \d.]{10})([ \d.]{10})([ \d]{7})([ \d.]{7})([ \d.]{6})",
        r"\s*([A-Za-z(]\S*)" + 5 * r"[ \t]+([\d.]+)" + r"[ \t]",
    )
]
_VALUE = re.compile(r"[-+]?\d*\.\d+(?:[Ee][-+]\d\d)?")
_MAX_INFRARED_CM1 = 12_500


def recognises(data: bytes) -> bool:
    return _header(decode(data[:600])) is not None


def parse(data: bytes, name: str) -> tuple[list[Spectrum], Caveats]:
    text = decode(data)
    header = _header(text[:600])
    if header is None:
        raise DamagedError("its first line is not a header")
    first_x, last_x, count, kelvin, torr = map(float, header.groups()[1:6])
    if first_x > _MAX_INFRARED_CM1:
        raise NotInfraredError("an ultraviolet or visible spectrum")
    if not kelvin:
        raise DamagedError("it gives a temperature of 0 K")
    table = text[header.end() :]
    if re.search(r"[A-DF-Za-df-z]", table):
        raise UnsupportedError("a HITRAN file with several sets of cross-sections, or with remarks")
    points, y = check_points(count), np.array(_VALUE.findall(table), dtype=np.float64)
    # Some files fill their last line with zeros.
    if not points <= len(y) < points + 10 or y[points:].any() or np.abs(y).max() > 1e-10:
        raise DamagedError(f"it claims {points} cross-sections but holds {len(y)} numbers")
    caveats = Caveats()
    if not torr:
        caveats.warnings.append("it is of the pure gas at low pressure, and is scaled to 1 atm")
    rest = header[7]
    acquisition = Acquisition(
        resolution_cm1=_resolution_cm1(rest[:5]),
        temperature_c=round(kelvin - ZERO_CELSIUS_K, 4),
        pressure_atm=torr / STANDARD_MMHG or 1.0,
        comment=rest[5:20].strip(),  # The common name.
    )
    x, title = even_axis(first_x, last_x, points), header[1].strip() or name
    trace = Spectrum(title, Kind.CROSS_SECTION, x, y[:points], "cm-1", "cm2/molecule", acquisition)
    return [trace], caveats


def _header(head: str) -> re.Match[str] | None:
    for pattern in _HEADERS:
        match = pattern.match(head, len(head) - len(head.lstrip("\n")))
        if match and all(re.fullmatch(r" *(\d+\.?\d*|\.\d+) *", n) for n in match.groups()[1:6]):
            return match
    return None


def _resolution_cm1(field: str) -> float | None:
    """A grating spectrometer's is given in mÅ, and is left out."""
    try:
        value = float(field)
    except ValueError:
        return None
    return value if 0 < value < 100 else None
