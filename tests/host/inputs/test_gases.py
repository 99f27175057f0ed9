"""One gas has one identity, and isomers have two."""

import pytest

from host.inputs.gas_names import TABLE
from host.inputs.gases import find_gas, formula_of, identity

ROWS = [line.split(" | ") for line in TABLE.strip().splitlines()]


@pytest.mark.parametrize(
    "names",
    [
        ("CO", "co", "CO.", "ＣＯ", "Carbon  Monoxide", "carbon_monoxide", "630-08-0", "630080"),
        ("CO", "CAS 630-08-0", "CAS No. 000630-08-0", "630‑08‑0", "CO (carbon monoxide)"),
        ("H2O", "H₂O", "Water vapour", "Water vapor H2O", "water (7732-18-5)"),
        ("HCl", "ClH", "Hydrochloric acid"),
        ("SO2", "O2S", "Sulphur dioxide"),
        ("m-xylene", "1,3-Dimethylbenzene", "1_3-dimethylbenzene", "m-Xylene C8H10"),
        ("Gas X", "gas x.", "ＧＡＳ_Ｘ"),
    ],
)
def test_names_of_one_gas(names):
    assert len(set(map(identity, names))) == 1


@pytest.mark.parametrize(
    "names",
    [
        ("o-xylene", "m-xylene", "p-xylene", "xylene", "ethylbenzene", "C8H10"),
        ("acetaldehyde", "ethylene oxide", "C2H4O", "acetaldehyde (ethylene oxide)"),
        ("butane", "isobutane", "C4H10"),
        ("1,1-dichloroethane", "1,2-dichloroethane", "1,1-dichloroethene"),
        ("CO", "CO2", "13CO2", "CO/CO2", "CO low", "NO", "NO2", "N2O", "NOx", "HCN", "HNC"),
        ("-", "."),
    ],
)
def test_different_gases_stay_apart(names):
    assert len(set(map(identity, names))) == len(names)


def test_the_same_spelling_is_found_before_the_same_gas():
    assert find_gas("ammonia", ["NH3", "Ammonia"]) == "Ammonia"
    assert find_gas("7664-41-7", ["CO", "NH3"]) == "NH3"
    assert find_gas("C2H4O", ["acetaldehyde"]) is None


def test_every_cas_number_has_its_check_digit():
    for cas, *_ in ROWS:
        *digits, check = map(int, cas.replace("-", ""))
        assert sum(place * digit for place, digit in enumerate(digits[::-1], 1)) % 10 == check, cas


def test_no_name_in_the_table_is_taken_by_another_gas():
    for cas, formula, *names in ROWS:
        names += [] if formula.startswith("(") else [formula]
        assert {(identity(one), formula_of(one)) for one in names} == {(cas, formula.strip("()"))}


@pytest.mark.parametrize(("typed", "meant"), [("N20", "N2O"), ("C02", "CO2"), ("H20", "water")])
def test_a_zero_typed_for_an_o_is_no_new_gas(typed, meant):
    assert identity(typed) == identity(meant)
