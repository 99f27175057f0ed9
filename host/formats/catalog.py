"""A library table's row, from what a reference's header, name and comment say."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from host.formats.absorbance import absorbance_of
from host.formats.reader import read_file
from host.inputs.numbers import parse_number
from host.inputs.units import convert
from host.spectra.spectrum import stated_conditions

QUANTITIES = ("ppm", "path_m", "temperature_c", "pressure_atm")

_NUMBER = r"(?<![^\s_(=-])(?<!\d-)(\d+(?:[.,]\d+)?)[ _]?"  # Not the 4 of CH4, or the 70 of 15-70.
_PATTERNS = {
    name: (unit, re.compile(rf"{_NUMBER}({spellings})(?![a-z\d]|-1)", re.I))
    for name, unit, spellings in (
        ("ppm", "ppm", "pp[mb]v?|%|pct|percent"),
        ("path_m", "m", "c?m"),
        ("temperature_c", "c", "(?:°|deg)?[cfk]"),
        ("pressure_atm", "atm", "atm|mmhg|torr|kpa|mbar"),
    )
}
_EPA_PRESSURE = re.compile(r"Pamb *= *(\d{3}(?:\.\d+)?)")  # In mmHg.


@dataclass(frozen=True)
class CatalogRow:
    compound: str  # Empty if unknown.
    quantities: dict[str, float]  # Those of QUANTITIES that are known.


def describe(path: Path, defaults: dict[str, float]) -> CatalogRow:
    """The header outranks the file's name, that its comment, and that the `defaults`."""
    file = read_file(path)
    spectrum = absorbance_of(file)
    acquisition, title = spectrum.acquisition, file.traces[0].name
    # An average's comment lists the files averaged, whose names give the cylinder, not the cell.
    comment = "" if acquisition.comment.startswith("Ave(") else acquisition.comment[:300]
    name = re.sub(r"\.[A-Za-z]{2,4}$|\.\d+$", "", path.name)
    known = defaults | _quantities(comment) | _quantities(name) | stated_conditions(acquisition)
    if acquisition.ppm_m and "path_m" in known:
        known["ppm"] = acquisition.ppm_m / known["path_m"]
    elif acquisition.ppm_m and known.get("ppm"):
        known["path_m"] = acquisition.ppm_m / known["ppm"]
    is_titled = file.format == "JCAMP-DX"
    return CatalogRow(_compound(name) or _compound(comment) or (title if is_titled else ""), known)


def _quantities(text: str) -> dict[str, float]:
    """Each quantity that `text` gives once, and beyond doubt."""
    found = {}
    for name, (unit, pattern) in _PATTERNS.items():
        with suppress(ValueError):
            ((digits, given),) = set(pattern.findall(text))
            value = convert(parse_number(digits), given, unit)
            if value > 0 or unit == "c":
                found[name] = value
    if pressure := _EPA_PRESSURE.search(text):
        found["pressure_atm"] = convert(float(pressure[1]), "mmhg", "atm")
    return found


def _compound(text: str) -> str:
    """What stands before the concentration, less the letter that EPA gives each duplicate."""
    concentration = _PATTERNS["ppm"][1].search(text)
    before = text[: concentration.start()].strip(" _-(") if concentration else ""
    return re.sub(r"_[a-z]$", "", before).replace("_", " ")
