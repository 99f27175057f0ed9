"""A vendor's folder becomes a library that gives the right numbers."""

import shutil

import pytest
from click.testing import CliRunner

from host.cli.main import ftircart
from host.errors import InputError
from host.formats.catalog import Question
from host.formats.writer import write_spectrum
from host.quant.analyzer import Analyzer
from host.quant.library import load_library
from tests.host.formats import builders as make
from tests.host.quant.bench import CELL, CELL_OPTIONS, reference, scan, vendor_folder
from tests.support import cli


def answering(answers, *words):
    words = ["catalog", *map(str, words), "--ask"]
    return CliRunner().invoke(ftircart, words, "\n".join(answers), catch_exceptions=False)


def test_only_what_no_file_says_is_asked_and_only_once(tmp_path):
    folder = vendor_folder(tmp_path / "cal")
    result = answering(["SO2", "a lot", "760 mmHg"], folder)
    assert result.exit_code == 0 and "7 references checked, 0 suspect" in result.stdout
    assert result.stdout.count(", of ") == 3 and "'a lot' is not a number" in result.stdout
    assert "BKG_0001.spc: left out" in result.stderr and "notes.txt: left out" in result.stderr
    fit = Analyzer(load_library(folder / "library.csv")).fit(scan({"comb": 60, "under": 50}), CELL)
    assert fit.ppm == pytest.approx({"CO": 60, "SO2": 50}, rel=0.02)


def test_files_may_be_answered_for_one_by_one_or_skipped(tmp_path):
    folder = vendor_folder(tmp_path / "cal")
    answering(["each", "NO", "skip", "N2O"], folder, "--pressure", "1atm", "--no-check")
    assert len(load_library(folder / "library.csv", is_screen=True).references) == 6


def test_without_a_terminal_or_answers_the_gaps_are_left_and_named(tmp_path):
    folder = vendor_folder(tmp_path / "cal")
    for result in (cli("catalog", folder), answering([], folder, "--force")):
        assert "3 lack compound, 7 lack pressure_atm" in result.stdout
    assert "already exists" in cli("catalog", folder).stderr


def test_the_check_is_run_and_sets_the_status(tmp_path):
    for ppm, holds in ((10, 10), (30, 30), (100, 120), (250, 250), (600, 600)):
        write_spectrum(reference("comb", holds).spectrum, tmp_path / f"CO {ppm}ppm.spc")
    result = cli("catalog", tmp_path, *CELL_OPTIONS)
    assert result.exit_code == 1 and "Suspect: CO 100ppm.spc: mislabelled?" in result.stdout


def test_a_spectrum_saved_twice_is_listed_once_and_a_wrong_name_is_reported(tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "NH3 90ppm 5.11m.lab").write_bytes(make.lab(reference=True))
    (tmp_path / "NH3 90ppm 5.11m.spc").write_bytes(make.spc_old())
    shutil.copy(tmp_path / "NH3 90ppm 5.11m.lab", tmp_path / "old")
    result = cli("catalog", tmp_path, "--no-check")
    [one] = load_library(tmp_path / "library.csv").references
    assert (one.file.name, one.ppm) == ("NH3 90ppm 5.11m.lab", pytest.approx(100))
    assert result.stderr.count("5.11m.lab again") == 2
    assert "its name gives ppm 90 and its header 100" in result.stderr


def test_the_table_never_replaces_a_reference(tmp_path):
    write_spectrum(reference("comb", 10).spectrum, tmp_path / "CO 10ppm.csv")
    result = cli("catalog", tmp_path, "--out", tmp_path / "CO 10ppm.csv", "--force")
    assert "would overwrite an input" in result.stderr


@pytest.mark.parametrize(("column", "answer"), [("pressure_atm", "100"), ("path_m", "511")])
def test_an_impossible_answer_is_asked_for_again(column, answer):
    with pytest.raises(InputError, match="impossible"):
        Question(column, ("CO.spc",)).check(answer)
