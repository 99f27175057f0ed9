"""One command turns spectra and a vendor's folder of references into concentrations."""

import csv
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest
from click.testing import CliRunner

from host.cli import library_folder
from host.cli.main import ftircart
from host.formats.writer import write_spectrum
from host.quant import batch
from tests.host.quant.bench import CELL_OPTIONS, reference, scan, vendor_folder
from tests.support import cli


@pytest.fixture(autouse=True)
def spectra(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run").mkdir()
    for number in range(4):
        write_spectrum(scan({"comb": 60, "under": 50}), tmp_path / f"run/{number}.spc")


@pytest.fixture
def vendor(tmp_path):
    return vendor_folder(tmp_path / "refs")


@pytest.fixture
def named(vendor):
    """Its names say everything."""
    (vendor / "5m 190C/Bottle 7").rename(vendor / "5m 190C/SO2")
    (vendor / "5m 190C").rename(vendor / "5m 190C 1atm")
    return vendor


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(library_folder, "has_terminal", lambda: True)


def analyze(*more, answers=(), out="results.csv"):
    words = ["analyze", "run", "--library", "refs", "--out", out, *more]
    return CliRunner().invoke(ftircart, words, "\n".join(answers), catch_exceptions=False)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_right(tmp_path, second_gas="SO2"):
    with (tmp_path / "results.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    found = [float(row[f"{gas}_ppm"]) for row in rows for gas in ("CO", second_gas)]
    assert found == pytest.approx([60, 50] * 4, rel=0.02)


def test_names_alone_give_the_numbers_of_a_table_and_nothing_is_written(named, tmp_path):
    before = contents(named)
    result = analyze()
    assert result.exit_code == 0 and contents(named) == before
    assert "CO at 10, 30, 100, 250 ppm (5 m, 190 C, 1 atm)" in result.stderr
    assert "BKG_0001.spc: left out" in result.stderr
    assert_right(tmp_path)
    cli("catalog", named, "--out", "table.csv", "--no-check")
    cli("analyze", "run", "--library", "table.csv", "--out", "tabled.csv")
    assert (tmp_path / "tabled.csv").read_bytes() == (tmp_path / "results.csv").read_bytes()


def test_what_is_missing_is_asked_for_in_a_terminal(vendor, terminal, tmp_path):
    before = contents(vendor)
    result = analyze(answers=["SO2", "760 mmHg"])
    assert (result.exit_code, result.stdout.count(", of "), contents(vendor)) == (0, 2, before)
    assert_right(tmp_path)


def test_with_no_terminal_it_is_refused_and_the_samples_cell_is_not_borrowed(vendor, tmp_path):
    result = analyze(*CELL_OPTIONS)
    assert result.exit_code == 2 and not (tmp_path / "results.csv").exists()
    assert "compound for 5m 190C/Bottle 7/" in result.stderr and "pressure_atm for" in result.stderr
    assert "ftircart catalog refs --out library.csv --pressure" in result.stderr


def test_an_unanswered_question_stops_it(vendor, terminal):
    result = analyze(answers=["SO2", ""])
    assert result.exit_code == 2 and "answer every question" in result.stderr


def test_an_output_that_is_in_the_way_is_refused_before_any_question(vendor, terminal):
    result = analyze(out="refs/notes.txt")
    assert "already exists" in result.stderr and not result.stdout


def test_a_table_in_the_folder_is_used_and_never_overwritten(named, tmp_path):
    cli("catalog", named, "--no-check")
    table = named / "library.csv"
    table.write_text(table.read_text("utf-8").replace(",SO2,", ",NO2,"), "utf-8")
    assert analyze().exit_code == 0
    assert_right(tmp_path, "NO2")
    assert "would overwrite an input" in analyze("--force", out=str(table)).stderr


def test_a_reference_is_never_overwritten(named):
    out = "refs/5m 190C 1atm/CO/10 ppm.spc"
    assert "would overwrite an input" in analyze("--force", out=out).stderr


def test_what_a_table_would_be_refused_for_is_refused(named):
    shutil.copytree(named / "5m 190C 1atm/CO", named / "5m 190C 1atm/NO")
    assert analyze().exit_code == 2
    shutil.rmtree(named / "5m 190C 1atm/NO")
    write_spectrum(reference("comb", 5).spectrum, named / "5m 190C 1atm/CO/2000000 ppm.spc")
    result = analyze()
    assert result.exit_code == 2 and "2000000 ppm.spc" in result.stderr


def test_a_worker_that_starts_afresh_has_the_answers(vendor, terminal, tmp_path, monkeypatch):
    as_on_windows = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))
    monkeypatch.setattr(batch, "ProcessPoolExecutor", as_on_windows)
    monkeypatch.setattr(batch, "MIN_TO_SHARE", 2)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    assert analyze(answers=["SO2", "1"]).exit_code == 0
    assert_right(tmp_path)


def test_fit_takes_a_folder_too(named):
    result = cli("fit", "run/0.spc", "--library", named)
    assert result.exit_code == 0 and "SO2" in result.stdout
