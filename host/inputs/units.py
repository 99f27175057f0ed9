"""Quantities in the units of the trade."""

import re
import unicodedata
from pathlib import Path

from device.arithmetic import STANDARD_MMHG, ZERO_CELSIUS_K
from host.errors import InputError
from host.inputs.numbers import parse_number, split_number

PURE_GAS_PPM = 1e6

# Each family maps the spellings of a unit to its size in the family's first unit.
_FAMILIES: dict[str, dict[str, float]] = {
    "length": {
        "m meter meters metre metres": 1,
        "cm": 0.01,
        "mm": 0.001,
        "ft feet foot": 0.3048,
        "in inch inches": 0.0254,
    },
    "temperature": {"C celsius": 1, "F fahrenheit": 5 / 9, "K kelvin": 1, "R rankine": 5 / 9},
    "pressure": {
        "atm": 1,
        "mmHg": 1 / STANDARD_MMHG,
        "torr": 1 / STANDARD_MMHG,
        "kPa": 1 / 101.325,
        "Pa": 1 / 101_325,
        "hPa mbar": 1 / 1013.25,
        "bar bara": 1 / 1.01325,
        'inHg "hg': 25.4 / STANDARD_MMHG,
        "psia psi": 6894.757293 / 101_325,
        "inH2O inwc": 249.0889 / 101_325,
    },
    "concentration": {
        "ppm ppmv umol/mol": 1,
        "ppb ppbv nmol/mol": 0.001,
        "% percent pct vol% %vol %v %v/v": 10_000,
    },
    "volume": {"L liter liters litre litres": 1, "mL cc cm3": 0.001, "m3": 1000, "ft3": 28.316847},
    "flow": {
        "L/min lpm slpm slm": 1,
        "mL/min cc/min ccm sccm": 0.001,
        "L/h lph": 1 / 60,
        "cfm scfm": 28.316847,
        "cfh scfh": 28.316847 / 60,
    },
    "time": {
        "s sec secs second seconds": 1,
        "ms": 0.001,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
    },
    "wavenumber": {"cm-1 cm1 1/cm /cm wavenumber wavenumbers": 1},
}
_UNITS = {
    spelling.lower(): (family, size)
    for family, units in _FAMILIES.items()
    for spellings, size in units.items()
    for spelling in spellings.split()
}
_FREEZING_POINT = {
    **dict.fromkeys(("f", "fahrenheit"), 32),
    **dict.fromkeys(("k", "kelvin"), ZERO_CELSIUS_K),
    **dict.fromkeys(("r", "rankine"), 491.67),
}


def parse_quantity(text: str, unit: str, source: Path | str, *, difference: bool = False) -> float:
    """The value of `text` in `unit`; a bare number is in that unit already.

    With `difference`, a temperature is a step, so that 9 °F is 5 °C.
    """
    digits, given = split_number(text)
    try:
        if not digits:
            raise ValueError(f"{text!r} is not a number")
        return convert(parse_number(digits), given or unit, unit, difference=difference)
    except ValueError as error:
        raise InputError(source, str(error), how_to_write(unit)) from None


def parse_positive(text: str, unit: str, source: Path | str) -> float:
    value = parse_quantity(text, unit, source)
    if value <= 0:
        raise InputError(source, f"{text!r} is not above zero", "Give a positive value")
    return value


def convert(value: float, given: str, wanted: str, *, difference: bool = False) -> float:
    """Raises ValueError if `given` is not a unit of the same family as `wanted`."""
    old, new = _spelling(given), _spelling(wanted)
    family, new_size = _UNITS[new]
    if not same_family(given, wanted):
        raise ValueError(f"{given!r} is not a unit of {family}")
    if old == new:
        return value
    if difference:
        return value * _UNITS[old][1] / new_size
    from_zero = (value - _FREEZING_POINT.get(old, 0)) * _UNITS[old][1]
    return from_zero / new_size + _FREEZING_POINT.get(new, 0)


def is_unit(text: str) -> bool:
    return _spelling(text) in _UNITS


def same_family(given: str, wanted: str) -> bool:
    return is_unit(given) and _UNITS[_spelling(given)][0] == _UNITS[_spelling(wanted)][0]


def how_to_write(unit: str | None) -> str:
    advice = "Write a number with a decimal point and no thousands separator"
    if unit is None:
        return advice
    names = [spellings.split()[0] for spellings in _FAMILIES[_UNITS[_spelling(unit)][0]]]
    return f"{advice}, in {', '.join(names)}"


def _spelling(unit: str) -> str:
    plain = unicodedata.normalize("NFKC", unit.replace("˚", "")).lower()
    plain = plain.replace("−", "-").replace("μ", "u")
    return re.sub(r"^deg(rees?)?|^o(?= ?[cf]$)|[\s°.^_]", "", plain)
