"""Libraries as people really write them: merged, refused or remarked on, but never misread."""

from dataclasses import replace

import numpy as np
import pytest

from host.errors import InputError
from host.formats.writer import write_spectrum
from host.inputs.remarks import listening
from host.job.readiness import spelled_as_in
from host.job.testfile import TestFile
from host.quant.analyzer import Analyzer
from host.quant.library import Library, load_library, read_library, stored_library
from host.quant.method import GasMethod, Method
from host.spectra.axis import within
from tests.host.quant.bench import CELL, CELL_OPTIONS, library, reference, scan, write_library
from tests.support import cli

LEVELS = {"comb": (10, 30, 100, 250), "under": (20, 80), "broad": (100,)}


def named(names, levels=LEVELS):
    """The bench's references. `names` is by gas, or by gas and level."""
    return [
        replace(one, compound=names.get((one.compound, one.ppm), names.get(one.compound, "other")))
        for one in library(levels).references
    ]


def with_first_row(table, cells):
    head, first, *rest = table.read_text("utf-8").splitlines()
    table.write_text("\n".join([head, first.replace("5,190,1", cells), *rest]), "utf-8")
    return table


def analyze(folder, table):
    write_spectrum(scan({"comb": 120, "under": 50}), folder / "sample.spc")
    out = folder / "out.csv"
    return cli("analyze", folder / "sample.spc", "--library", table, "--out", out, *CELL_OPTIONS)


@pytest.mark.parametrize("name", ["Carbon monoxide", "CO.", "ＣＯ", "630-08-0"])
def test_two_names_of_a_gas_are_merged_and_the_user_is_told(tmp_path, name):
    table = write_library(tmp_path, named({"comb": "CO", ("comb", 100): name, "under": "NO"}))
    result = analyze(tmp_path, table)
    assert f"{name!r} and 'CO' are one gas" in result.stderr
    headings, cells = (line.split(",") for line in (tmp_path / "out.csv").read_text().splitlines())
    assert float(cells[headings.index("CO_ppm")]) == pytest.approx(120, rel=0.02)
    assert stored_library(table).gases == ["CO", name, "NO", "other"]


def test_method_screen_test_and_permit_find_a_gas_by_any_name(tmp_path):
    ours = Library(tmp_path, named({"comb": "CO", "under": "Ammonia", "broad": "H2O"}))
    screen = Library(tmp_path, named({"comb": "carbon monoxide", "under": "NH₃", "broad": "SF6"}))
    analyzer = Analyzer(ours, Method(gases={"7664-41-7": GasMethod([(1300, 1350)])}), screen)
    assert analyzer.regions("Ammonia") == [(1300, 1350)]
    assert analyzer.screen.gases == ["SF6"]
    permit = {"water_gas": "water", "gases": {"NH3": {"limit": {"value": 3, "unit": "lb/h"}}}}
    settings = {"library": "x", "path_m": 5, "analytes": [{"gas": "nh3"}], "emissions": permit}
    test = spelled_as_in(ours, TestFile.model_validate(settings))
    assert (test.gases, test.emissions.water_gas) == (["Ammonia"], "H2O")
    assert test.emissions.of("Ammonia").limit.value == 3
    settings["analytes"].append({"gas": "ammonia"})
    with pytest.raises(InputError, match="one gas twice, as nh3 and as ammonia"):
        spelled_as_in(ours, TestFile.model_validate(settings))


@pytest.mark.parametrize(
    ("gas", "ppm", "names"),
    [
        ("comb", 600, ("Span gas", "Bottle 7")),
        ("comb", 100, ("CO", "NO")),
        ("broad", 100, ("acetone", "propanal")),
        ("broad", 300, ("solvent", "thinner")),
    ],
)
def test_analyze_refuses_gases_that_cannot_be_told_apart(tmp_path, gas, ppm, names):
    stray = replace(reference(gas, ppm, slope=0.002 * (gas == "comb")), compound=names[1])
    rest = named({"comb": "comb", "under": "under", "broad": "broad", gas: names[0]})
    table = write_library(tmp_path, [*rest, stray])
    result = analyze(tmp_path, table)
    assert result.exit_code == 2 and not (tmp_path / "out.csv").exists()
    assert f"{names[1]} cannot be told apart from {names[0]}" in result.stderr
    assert "give both rows one name" in result.stderr
    assert names[1] in stored_library(table).gases
    assert names[1] in load_library(table, is_screen=True).gases


def test_homologues_with_the_same_bands_in_other_proportions_are_accepted(tmp_path):
    def alkane(name, carbons):
        one = reference("broad", 100)
        ch3, ch2 = (np.exp(-(((one.spectrum.x - at) / 14) ** 2)) for at in (1465, 1435))
        y = 0.02 * (6 * ch3 + 2 * (carbons - 2) * ch2)
        return replace(one, compound=name, spectrum=replace(one.spectrum, y=y))

    alkanes = [alkane(name, n) for n, name in enumerate(["pentane", "hexane", "heptane"], 5)]
    with listening() as remarks:
        assert len(load_library(write_library(tmp_path, alkanes)).gases) == 3
    assert remarks == []


def test_no_real_gas_is_taken_for_another_and_most_levels_are_known_for_their_own(shared_data):
    ours, extra = (
        read_library(shared_data / name / "library.csv") for name in ("library", "screening")
    )
    unknown = [
        replace(one, compound=f"X {one.compound}") for one in ours.references + extra.references
    ]
    assert list(Library(ours.path, unknown).doubts()) == []
    for stray in read_library(shared_data / "standards" / "library.csv").references:
        mixed = Library(ours.path, [*ours.references, replace(stray, compound="Bottle 7")])
        assert [doubt.is_refusal for _, doubt in mixed.doubts()] == [True], stray.file


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("500,190,1", "no cell is 500 m long. If that is in cm, write 5"),
        ("5,463,1", "463 C is the other references' 190 C, written in K"),
        ("5,374,1", "written in F"),
        ("5,190,14.7", "no cell is at 14.7 atm"),
        ("5,190,760", "760 is impossible"),
    ],
)
def test_an_impossible_row_is_refused(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        load_library(with_first_row(write_library(tmp_path, library(LEVELS).references), cells))


@pytest.mark.parametrize(
    ("header", "text"),
    [
        ({"path_m": 10}, "the row has 5 m, but the file states 10 m"),
        ({"temperature_c": 25}, "the row has 190 C, but the file states 25 C"),
        ({"pressure_atm": 0.9}, "the row has 1 atm, but the file states 0.9 atm"),
        ({"ppm_m": 550}, "the row has 500 ppm m, but the file states 550 ppm m"),
        ({"ppm_m": 501, **vars(CELL)}, None),
    ],
)
def test_a_row_that_contradicts_its_file_is_reported(tmp_path, header, text):
    one = reference("comb", 100)
    spectrum = replace(one.spectrum, acquisition=replace(one.spectrum.acquisition, **header))
    with listening() as remarks:
        load_library(write_library(tmp_path, [replace(one, spectrum=spectrum)]))
    assert [remark.text.split(". The")[0] for remark in remarks] == [text] * bool(text)


def suspects(table):
    result = cli("library", table)
    found = [line for line in result.stdout.splitlines() if line.startswith("Suspect")]
    assert result.exit_code == bool(found)
    return found


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("5,25,1", "cold: its temperature is 25 C, and the other levels of comb are at 190 C"),
        ("5,190,0.5", "its pressure is 0.5 atm"),
        ("5,463,1", "written in K"),
        ("500,190,1", "no cell is 500 m long"),
    ],
)
def test_the_check_names_the_row_that_is_unlike_the_rest(tmp_path, cells, cause):
    [found] = suspects(with_first_row(write_library(tmp_path, library(LEVELS).references), cells))
    assert "0_10.spc" in found and cause in found


def test_of_two_levels_the_one_unlike_the_library_is_the_cold_one(tmp_path):
    references = library({"under": (20, 80), "comb": (10, 30)}).references
    [found] = suspects(with_first_row(write_library(tmp_path, references), "5,25,1"))
    assert "0_20.spc: cold" in found


@pytest.mark.parametrize("gas", ["comb", "stray"])
@pytest.mark.parametrize("says", [True, False])
def test_the_check_names_a_coarse_reference(tmp_path, gas, says):
    coarse = reference(gas, 60, resolution=4, says=says)
    [found] = suspects(write_library(tmp_path, [coarse, *library(LEVELS).references]))
    assert "0_60.spc: coarse" in found


@pytest.mark.parametrize(("gas", "span"), [("stray", (900, 1200)), ("comb", (1090, 2000))])
def test_the_check_names_a_short_reference(tmp_path, gas, span):
    short = replace(one := reference(gas, 60), spectrum=within(one.spectrum, span))
    [found] = suspects(write_library(tmp_path, [short, *library(LEVELS).references]))
    assert "0_60.spc: short" in found


def test_a_cold_reference_whose_row_hides_it_is_found_by_its_bands(tmp_path):
    one = reference("comb", 60)
    narrowed = one.spectrum.y * 1.4 * np.exp(-(((one.spectrum.x - 1100) / 40) ** 2))
    cold = replace(one, spectrum=replace(one.spectrum, y=narrowed))
    [found] = suspects(write_library(tmp_path, [cold, *library(LEVELS).references]))
    assert "0_60.spc" in found and "another temperature" in found
