import pytest

from host.errors import InputError
from host.inputs.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("212 °F", "c", 100),
        ("−40degF", "c", -40),
        ("464.15K", "c", 191),
        ("191 ℃", "c", 191),
        ("191º C", "c", 191),
        ("760 mm Hg", "atm", 1),
        ("380 Torr", "atm", 0.5),
        ("101,325 kPa", "atm", None),
        ("101.325kPa", "mmhg", 760),
        ("10 in. Hg", "mmhg", 254),
        ("500 ppb", "ppm", 0.5),
        ("2,5 %", "ppm", 25_000),
        ("1,234.5", "ppm", 1234.5),
        ("12 000 ppmv", "ppm", 12_000),
        ("511 cm", "m", 5.11),
        ("200 mL/min", "lpm", 0.2),
        ("1.5 h", "min", 90),
        ("0.5 cm⁻¹", "cm1", 0.5),
        ("5 ppm", "m", None),
        ("5 psig", "atm", None),
        ("nan", "m", None),
        ("1e999", "m", None),
        ("1.2.3", "m", None),
        ("", "m", None),
    ],
)
def test_quantities_are_converted_or_refused(text, unit, value):
    if value is None:
        with pytest.raises(InputError, match="--option"):
            parse_quantity(text, unit, "--option")
    else:
        assert parse_quantity(text, unit, "--option") == pytest.approx(value)
