"""`analyze` on series, dated folders, and files or options that cannot be as they say."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from host.formats import reader
from host.formats.writer import write_spectrum
from host.quant import batch
from tests.host.formats import builders as make
from tests.host.quant.bench import (
    CELL_OPTIONS,
    FINE_X,
    STACK,
    depth_per_ppm,
    library,
    scan,
    write_library,
)
from tests.support import cli

LEVELS_PPM = [40, 60, 90]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return write_library(tmp_path_factory.mktemp("references"), library().references)


@pytest.fixture
def analyze(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, cell=CELL_OPTIONS, library=table):
        out = Path("out.csv")
        result = cli("analyze", "--library", library, "--out", out, *cell, *words)
        lines = out.read_text("utf-8").splitlines() if out.exists() else []
        return result, list(csv.DictReader(lines))

    return run


def comb(rows):
    return [float(row["comb_ppm"]) for row in rows]


def write_columns(name, header, *columns):
    np.savetxt(name, np.column_stack(columns), "%.7f", ",", header=header, comments="")


def write_series(dead=None):
    spectra = [scan({"comb": ppm}, seed=ppm) for ppm in LEVELS_PPM]
    x, rows = spectra[0].x, [one.y * (np.nan if n == dead else 1) for n, one in enumerate(spectra)]
    Path("series.spc").write_bytes(make.spc_series(x, rows, [(0, 0), (60, 0), (120, 0)]))
    write_columns(
        "series.csv", "cm-1," + ",".join(f"2026-05-04 10:3{n}:00" for n in range(3)), x, *rows
    )


@pytest.mark.parametrize("name", ["series.spc", "series.csv"])
@pytest.mark.parametrize("is_long", [False, True], ids=["short", "long, on two cores"])
def test_a_series_gives_a_row_for_each_spectrum(analyze, name, is_long, monkeypatch):
    write_series()
    if is_long:
        monkeypatch.setattr(reader, "_SLICED_ABOVE_BYTES", 0)
        monkeypatch.setattr(batch, "MIN_TO_SHARE", 2)
    result, rows = analyze(name)
    assert result.exit_code == 0 and comb(rows) == pytest.approx(LEVELS_PPM, rel=0.02)
    assert [(row["spectrum"], row["time"], row["elapsed_s"]) for row in rows] == [
        (str(n + 1), f"2026-05-04T10:3{n}:00", str(60 * n)) for n in range(3)
    ]


@pytest.mark.parametrize("dead", [0, 1])
def test_a_dead_scan_costs_only_its_own_row(analyze, dead):
    write_series(dead)
    result, rows = analyze("series.spc")
    assert result.exit_code == 2 and f"series.spc, spectrum {dead + 1}" in result.stderr
    assert comb(rows) == pytest.approx(np.delete(LEVELS_PPM, dead), rel=0.02)


def test_a_series_is_no_background_and_no_reference(analyze):
    write_series()
    write_spectrum(scan(STACK), Path("a.spc"))
    assert "a series of 3" in analyze("a.spc", "--background", "series.spc")[0].stderr
    heading = "file,compound,ppm,path_m,temperature_c,pressure_atm"
    Path("lib.csv").write_text(f"{heading}\nseries.spc,comb,40,5,190,1\n", encoding="utf-8")
    assert "a series of 3" in analyze("a.spc", library="lib.csv")[0].stderr


@pytest.mark.parametrize(
    ("header", "as_x", "as_y", "said"),
    [
        ("Wavelength,Absorbance", lambda x: 1e7 / x, lambda y: y, "it is nm"),
        ("wavenumber,absorbance", lambda x: x, lambda y: 100 * 10**-y, "percent-transmittance"),
        ("", lambda x: x, lambda y: 100 * 10**-y, "percent-transmittance"),
    ],
    ids=["nm", "%T as absorbance", "%T with no heading"],
)
def test_guessed_units_give_the_result_and_a_note(analyze, header, as_x, as_y, said):
    sample = scan(STACK)
    write_columns("a.csv", header, as_x(sample.x), as_y(sample.y))
    result, (row,) = analyze("a.csv")
    assert comb([row]) == pytest.approx([170], rel=0.02)
    assert said in row["note"] and said in result.stderr


def test_gasmet_files_give_their_own_conditions_and_results_are_passed_over(analyze):
    sample = scan(STACK)
    Path("day").mkdir()
    Path("day/S_0.SPE").write_bytes(make.gasmet(sample.x, sample.y, 250, 190, 1013))
    results = "Line\tDate\tSpectrumFile\tCO\tUnit\n" + 3 * "0\t2020-01-01\tS_0.SPE\t1.0\tppm\n"
    Path("day/RESULTS.TXT").write_text(results, encoding="utf-8")
    result, rows = analyze("day", cell=())
    assert result.exit_code == 0 and "RESULTS.TXT" in result.stderr
    assert comb(rows) == pytest.approx([340], rel=0.02) and rows[0]["time"] == "2019-08-06T10:29:41"
    assert analyze("day", "day/RESULTS.TXT")[0].exit_code == 2  # Named, it was meant as one.


@pytest.mark.parametrize(
    ("name", "text"), [("b.spc", "Access denied\n"), ("b.csv", "wavenumber,absorbance\n")]
)
def test_a_spoilt_spectrum_is_not_passed_over_as_a_table(analyze, name, text):
    write_spectrum(scan(STACK), Path("day/a.spc"))
    Path("day", name).write_text(text, encoding="utf-8")
    result, rows = analyze("day")
    assert (result.exit_code, len(rows)) == (2, 1) and name in result.stderr


def write_stating(**stated):
    sample = scan(STACK)
    write_spectrum(
        replace(sample, acquisition=replace(sample.acquisition, **stated)), Path("a.spc")
    )


@pytest.mark.parametrize(
    ("stated", "said"),
    [
        ({"path_m": 5.11}, "--path 5 m is used, but the file states 5.11 m"),
        ({"temperature_c": 150}, "--temperature 190 C is used, but the file states 150 C"),
        ({"pressure_atm": 0.9}, "--pressure 1 atm is used, but the file states 0.9 atm"),
    ],
)
def test_an_option_that_contradicts_the_file_is_reported(analyze, stated, said):
    write_stating(**stated)
    result, (row,) = analyze("a.spc")
    assert said in row["note"] and said in result.stderr


def test_an_option_that_agrees_is_not(analyze):
    write_stating(path_m=5.01, temperature_c=191, pressure_atm=0.995)
    assert analyze("a.spc")[1][0]["note"] == "synthetic spectra"


def test_an_impossible_option_is_refused_with_what_the_file_states(analyze):
    write_stating(path_m=5.11)
    result, rows = analyze("a.spc", cell=("--path", "511m"))
    assert (result.exit_code, rows) == (2, [])
    assert "no cell has 511 m" in result.stderr and "a.spc states 5.11 m" in result.stderr


@pytest.mark.parametrize(
    "stated", [{"path_m": 500}, {"pressure_atm": 760}, {"temperature_c": 9999}]
)
def test_an_impossible_header_is_not_used(analyze, stated):
    write_stating(**stated)
    _, rows = analyze("a.spc", cell=())
    assert comb(rows) == pytest.approx([170], rel=0.02) and "no cell has" in rows[0]["note"]


def test_subfolders_are_opened_on_request_and_named_otherwise(analyze):
    for day, ppm in (("05/9", 40), ("05/10", 60), (".trash", 90)):
        write_spectrum(scan({"comb": ppm}), Path(f"ftir/{day}/1.spc"))
    assert "--recursive" in analyze("ftir")[0].stderr
    _, rows = analyze("ftir", "--recursive")
    assert comb(rows) == pytest.approx([40, 60], rel=0.02)
    assert [Path(row["file"]).parent.name for row in rows] == ["9", "10"]
    write_spectrum(scan(STACK), Path("ftir/top.spc"))
    assert "Subfolders not opened" in analyze("ftir")[0].stderr


def test_a_cross_section_serves_as_a_reference(analyze):
    molecules_cm2 = 2.686780e19 * 273.15 / 463.15 * 1e-6 * 500  # For 1 ppm in the bench's cell.
    sigma = depth_per_ppm("broad") / molecules_cm2
    Path("broad.xsc").write_bytes(make.hitran(FINE_X, sigma, kelvin=450, torr=700))
    heading = "file,compound,ppm,path_m,temperature_c,pressure_atm"
    Path("lib.csv").write_text(f"{heading}\nbroad.xsc,broad,1,1,450 K,700 torr\n", encoding="utf-8")
    write_spectrum(scan({"broad": 100}), Path("a.spc"))
    _, (row,) = analyze("a.spc", library="lib.csv")
    assert float(row["broad_ppm"]) == pytest.approx(100, rel=0.01)
