"""Names as vendors and crews give them. What is in doubt is left to be asked."""

import pytest

from host.formats.reference_names import gas_in, quantities_in


@pytest.mark.parametrize(
    ("name", "gas", "quantities"),
    [
        ("CH4_97_ppm_5.11m_191C", "CH4", {"ppm": 97, "path_m": 5.11, "temperature_c": 191}),
        (
            "NH3 (116.5ppm, 5.11m, 191C)",
            "NH3",
            {"ppm": 116.5, "path_m": 5.11, "temperature_c": 191},
        ),
        ("Water vapor H2O 10 vol-% 180C", "Water vapor H2O", {"ppm": 1e5, "temperature_c": 180}),
        ("Carbon dioxide CO2_2,5vol%_500cm", "Carbon dioxide CO2", {"ppm": 25000, "path_m": 5}),
        ("2012.06.19 MKS METHANE 50PPM 16U", "METHANE", {"ppm": 50}),
        ("100 ppm CO in N2", "CO", {"ppm": 100}),
        ("NH3-100ppm-5m", "NH3", {"ppm": 100, "path_m": 5}),
        ("NO 2 ppm", "NO", {"ppm": 2}),
        ("NO2_12p5ppm_1013mbar", "NO2", {"ppm": 12.5, "pressure_atm": 1013 / 1013.25}),
        ("H2O% (25) 191C 1of2", "H2O", {"temperature_c": 191}),
        ("Hydrochloric acid_c 84.2 ppm", "Hydrochloric acid", {"ppm": 84.2}),
        ("Ethylene CTS A1 - Pamb = 760", "Ethylene", {"pressure_atm": 1}),
        ("1_3-butadiene", "1,3-butadiene", {}),
        ("CH4_25T", "CH4", {}),
        ("methyl acetone 5ppm", "methyl acetone", {"ppm": 5}),
        ("methyl acetone", "", {}),
        ("ref_0042_5ppm", "", {"ppm": 5}),
        ("CO_2", "", {}),
        ("CO_2 50ppm", "", {"ppm": 50}),
        ("CO_9ppm_5_11m", "CO", {"ppm": 9}),
        ("HCl_4cm", "HCl", {}),
        ("CO 500 ppm-m", "CO", {}),
        ("CO 15-70ppm", "", {}),
    ],
)
def test_what_a_name_says(name, gas, quantities):
    assert (gas_in(name), quantities_in(name)) == (gas, pytest.approx(quantities))
