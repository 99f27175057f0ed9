import csv
import multiprocessing
import re
from dataclasses import replace

import pytest

from host.formats.writer import write_spectrum
from host.quant import batch, files
from host.quant.analyzer import load_analyzer
from host.spectra.spectrum import Kind
from tests.host.quant.bench import (
    CELL,
    CELL_OPTIONS,
    STACK,
    library,
    reference,
    scan,
    write_library,
)
from tests.support import cli


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return write_library(tmp_path_factory.mktemp("references"), library().references)


@pytest.fixture
def folder(tmp_path):
    for number in (9, 10):
        write_spectrum(scan(STACK, seed=number), tmp_path / "run" / f"scan{number}.spc")
    return tmp_path / "run"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.csv"


@pytest.fixture
def analyze(table, out):
    def run(*words, library=table, out=out, cell=CELL_OPTIONS):
        return cli("analyze", "--library", library, "--out", out, *cell, *words)

    return run


def rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def refused(result, why):
    return result.exit_code == 2 and result.stderr.count("\n") == 1 and why in result.stderr


def test_a_folder_becomes_a_table(analyze, folder, out):
    (folder / "truth.csv").write_text("file,ppm\nscan9.spc,170\n", encoding="utf-8")
    (folder / "Thumbs.db").write_bytes(b"\0")
    write_spectrum(scan(STACK), folder / "scan11.csv")
    result = analyze(folder)
    assert result.exit_code == 0
    assert "synthetic" in result.stderr
    assert [row["file"] for row in rows(out)] == ["scan9.spc", "scan10.spc", "scan11.csv"]
    for row in rows(out):
        assert abs(float(row["comb_ppm"]) - 170) < float(row["comb_u95_ppm"]) < 8
        assert (row["comb_flag"], row["note"]) == ("", "synthetic spectra")


def test_wildcards_are_expanded_and_namesakes_keep_their_folders(analyze, folder, out):
    write_spectrum(scan(STACK), folder.parent / "scan9.spc")
    assert analyze(folder / "*9.spc", folder.parent / "scan9.spc").exit_code == 0
    assert len({row["file"] for row in rows(out)}) == 2


@pytest.mark.parametrize("kept_bytes", [None, 0, 3000])
def test_a_bad_file_is_named_and_nothing_is_lost(analyze, folder, out, kept_bytes):
    bad = folder.parent / "bad.spc"
    if kept_bytes is not None:
        bad.write_bytes((folder / "scan9.spc").read_bytes()[:kept_bytes])
    result = analyze(bad, folder)
    assert (result.exit_code, len(rows(out))) == (2, 2)
    assert "bad.spc" in result.stderr
    assert refused(analyze(bad), "bad.spc")
    assert len(rows(out)) == 2


def test_only_an_earlier_results_table_is_replaced_unasked(analyze, folder, out, table):
    analyze(folder)
    assert (analyze(folder / "scan9.spc").exit_code, len(rows(out))) == (0, 1)
    out.write_text("file,my notes\n", encoding="utf-8")
    assert refused(analyze(folder), "--force")
    assert refused(analyze(folder, "--force", out=folder), "folder")
    for an_input in (table, table.parent / "0_5000.spc", folder / "scan9.spc"):
        assert refused(analyze(folder, "--force", out=an_input), "overwrite an input")
    assert analyze(folder, "--force").exit_code == 0


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("1_15000.spc,damp,15OOO,5,190,1", "line 3, column ppm"),
        ("1_15000.spc,damp,0,5,190,1", "impossible"),
        ("1_15000.spc,damp,15000,5,-300,1", "impossible"),
        ("1_15000.spc,,15000,5,190,1", "column compound"),
        ("0_5000.spc,damp,15000,5,190,1", "already listed"),
    ],
)
def test_a_bad_library_row_is_refused(analyze, folder, out, table, row, why):
    lines = table.read_text(encoding="utf-8").splitlines()
    faulty = table.with_name("faulty.csv")
    faulty.write_text("\n".join([*lines[:2], row]), encoding="utf-8")
    assert refused(analyze(folder, library=faulty), why)
    assert not out.exists()


def test_conditions_come_from_the_user_then_the_file_then_the_library(analyze, tmp_path, out):
    sample = scan(STACK, replace(CELL, path_m=2.5, pressure_atm=0.9))
    about = replace(sample.acquisition, path_m=2.5, pressure_atm=3.0)
    write_spectrum(replace(sample, acquisition=about), tmp_path / "scan.spc")
    result = analyze(tmp_path / "scan.spc", cell=("--pressure", "684 mmHg"))
    (row,) = rows(out)
    assert float(row["comb_ppm"]) == pytest.approx(170, rel=0.015)
    assert "assumed from the library: temperature_c" in row["note"]
    assert "ASSUMED" in result.stderr


def test_a_condition_that_nothing_gives_is_refused(analyze, folder, table):
    varied = table.with_name("varied.csv")
    text = table.read_text(encoding="utf-8")
    varied.write_text(text.replace(",5,190", ",10,190", 1), encoding="utf-8")
    assert refused(analyze(folder, library=varied, cell=()), "Give --path")
    assert refused(analyze(folder, cell=("--pressure", "760")), "impossible")
    assert refused(analyze(folder, cell=("--path", "511")), "m or cm")


def test_single_beams_need_their_background(analyze, tmp_path, out):
    for name, ppm in ("sample", STACK), ("zero", {}):
        spectrum = scan(ppm, seed=len(name))
        beam = replace(spectrum, kind=Kind.SINGLE_BEAM, y=spectrum.x * 10**-spectrum.y, y_unit="")
        write_spectrum(beam, tmp_path / "beams" / f"{name}.spc")
    assert refused(analyze(tmp_path / "beams" / "sample.spc"), "--background")
    assert (
        analyze(tmp_path / "beams", "--background", tmp_path / "beams" / "zero.spc").exit_code == 0
    )
    (row,) = rows(out)
    assert float(row["comb_ppm"]) == pytest.approx(170, rel=0.015)


def test_screening_adds_the_unknown_as_plain_text(analyze, folder, tmp_path, out):
    extra = replace(reference("stray", 50), compound="=[bold]stray")
    write_spectrum(scan(STACK | {"stray": 40}), folder / "scan11.spc")
    result = analyze(folder, "--screen", write_library(tmp_path / "extra", [extra]))
    assert [row["unknown"] for row in rows(out)] == ["", "", "'=[bold]stray"]
    assert "=[bold]stray" in result.stderr


@pytest.mark.parametrize("start", sorted({"spawn", multiprocessing.get_start_method()}))
def test_two_processes_give_the_same_table_as_one(analyze, folder, out, monkeypatch, start):
    for number in range(11, 40):
        write_spectrum(scan({"comb": 10 * number}), folder / f"scan{number}.spc")
    (folder / "scan12.spc").write_bytes(b"")
    analyze(folder)
    alone = rows(out)
    monkeypatch.setattr(batch, "MIN_TO_SHARE", 2)
    monkeypatch.setattr(batch, "FILES_AT_ONCE", 3)
    context = multiprocessing.get_context(start)
    monkeypatch.setattr(multiprocessing, "get_context", lambda: context)
    assert "scan12.spc: the file is empty" in analyze(folder).stderr
    assert rows(out) == alone


def test_long_spectra_are_not_read_ahead(table, folder, monkeypatch):
    monkeypatch.setattr(files, "_POINTS_AT_ONCE", 100)
    analyzer = files.FileAnalyzer(load_analyzer(table, None, None), vars(CELL))
    names = iter([str(folder / "scan9.spc"), str(folder / "scan10.spc")])
    assert next(analyzer.analyse(names)).sample.file.endswith("scan9.spc")
    assert list(names) == [str(folder / "scan10.spc")]


def test_a_saved_method_pins_the_results_and_can_be_edited(analyze, folder, table, out, tmp_path):
    method, picture = tmp_path / "method.toml", tmp_path / "fit.png"
    words = "fit", folder / "scan9.spc", "--library", table, *CELL_OPTIONS, "--save-method", method
    shown = cli(*words, "--plot", picture, "--range", 1000, 1200)
    assert re.search(r"comb .* 10[2-8]0-11[2-8]0 ", shown.stdout)
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert refused(cli(*words), "already exists")
    analyze(folder)
    automatic = rows(out)
    analyze(folder, "--method", method)
    assert rows(out) == automatic
    method.write_text("regions = [[1250, 1900]]", encoding="utf-8")
    analyze(folder, "--method", method)
    assert "no usable band" in rows(out)[0]["comb_flag"]
    assert float(rows(out)[0]["under_ppm"]) == pytest.approx(50, rel=0.02)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("version = 2", "later ftircart"),
        ("version = 2\nnovelty = 1", "later ftircart"),
        ("regoins = []", "nearest known key is regions"),
        ("regions = [[1000, 1000]]", "two different wavenumbers"),
        ('algorithm = "classical"', "needs regions"),
        ("[gases.argon]", "no gas argon"),
        ("[gases.comb]\nreference_ppm = 77", "no reference at 77"),
    ],
)
def test_a_bad_method_is_refused(analyze, folder, tmp_path, text, why):
    (tmp_path / "method.toml").write_text(text, encoding="utf-8")
    assert refused(analyze(folder, "--method", tmp_path / "method.toml"), why)


def test_a_sound_library_passes_its_check(table):
    result = cli("library", table)
    assert result.exit_code == 0
    assert "12 references checked, 0 suspect" in result.stdout
    assert "one level each: broad" in result.stdout


@pytest.mark.parametrize(
    ("ppm", "holds", "finding"),
    [
        (100, {"comb": 115}, "mislabelled? It reads 11"),
        (600, {"comb": 400}, "mislabelled?"),
        (30, {"comb": 30, "under": 40}, "ppm under"),
        (250, {"comb": 250, "stray": 60}, "Unexplained bands near"),
    ],
)
def test_the_check_points_at_the_one_bad_reference(tmp_path, ppm, holds, finding):
    sound = [one for one in library().references if one.file.name != f"comb_{ppm}.spc"]
    result = cli("library", write_library(tmp_path, [reference("comb", ppm, holds), *sound]))
    (suspect,) = (line for line in result.stdout.splitlines() if line.startswith("Suspect"))
    assert result.exit_code == 1
    assert f"0_{ppm}.spc" in suspect
    assert finding in suspect
