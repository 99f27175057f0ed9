import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from host.formats.reader import read_file
from host.formats.writer import write_spectrum
from host.spectra.spectrum import Acquisition, Kind, Spectrum
from tests.host.formats import builders as make
from tests.support import cli


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.spa").write_bytes(make.omnic())


def test_info_shows_a_hostile_title_as_text(tmp_path):
    (tmp_path / "b").write_bytes(make.jcamp(TITLE="[/red]\x1b[2J"))
    assert "[/red] [2J" in cli("info", "b").stdout


def test_info_json_leaves_out_missing_values(tmp_path):
    (tmp_path / "b").write_bytes(make.jcamp(table="1 1 ? 4", NPOINTS=3, YFACTOR=1))
    (trace,) = json.loads(cli("info", "b", "--json").stdout)["traces"]
    assert [trace[key] for key in ("points", "y_min", "y_max", "y_sum")] == [3, 1, 4, 5]


def test_convert_keeps_values_and_overwrites_nothing_unasked(tmp_path):
    assert cli("convert", "a.spa", "--out", "a.csv").exit_code == 0
    assert (np.loadtxt("a.csv", delimiter=",", skiprows=1)[::-1] == np.c_[make.X, make.Y]).all()
    assert "--force" in cli("convert", "a.spa", "--out", "a.csv").stderr
    assert "an input" in cli("convert", "a.csv", "--out", "a.csv", "--force").stderr
    assert cli("convert", "a.spa", "--out", "a.csv", "--force", "--trace", 2).exit_code == 0
    assert read_file(tmp_path / "a.csv").traces[0].kind is Kind.INTERFEROGRAM


def test_transform_uses_the_stored_background_unless_given_another(tmp_path):
    assert cli("transform", "a.spa", "--out", "own.spc", "--zero-fill", 4).exit_code == 0
    assert read_file(tmp_path / "own.spc").traces[0].y == pytest.approx(np.log10(2), abs=1e-5)
    assert cli("transform", "a.spa", "--background", "a.spa", "--out", "z.spc").exit_code == 0
    assert read_file(tmp_path / "z.spc").traces[0].y == pytest.approx(0)
    assert "no interferogram" in cli("transform", "z.spc", "--out", "again.spc").stderr


def test_transform_without_a_background_says_so():
    cli("convert", "a.spa", "--trace", 2, "--out", "raw.spc")
    result = cli("transform", "raw.spc", "--out", "b.spc")
    assert result.exit_code == 2 and "needs its background" in result.stderr
    assert "single-beam" in cli("transform", "raw.spc", "--single-beam", "--out", "b.spc").stdout


@pytest.mark.parametrize(("scale", "status", "verdict"), [(2, 0, "passed"), (1.8, 1, "failed")])
def test_convert_checks_the_cts(tmp_path, scale, status, verdict):
    x = np.arange(700, 1300, 0.125)
    y = 0.1 * np.exp(-(((x - 950) / 30) ** 2))
    fine = Spectrum("cts", Kind.ABSORBANCE, x, y, acquisition=Acquisition(None, 0.25, "boxcar"))
    write_spectrum(fine, tmp_path / "fine.spc")
    field = replace(fine, x=x[::4], y=2 * y[::4], acquisition=Acquisition(None, 1, "hann"))
    write_spectrum(field, tmp_path / "field.spc")
    words = ["fine.spc", "--resolution", 1, "--cts", "field.spc", "--cts-scale", scale]
    result = cli("convert", *words, "--out", "coarse.spc")
    assert result.exit_code == status and f"CTS check {verdict}" in result.stdout
    assert len(read_file(tmp_path / "coarse.spc").traces[0].x) == len(field.x)


def test_catalog_fills_what_is_known_and_marks_the_rest(tmp_path):
    files = {
        "CH4_2,5%_511cm_375F.spc": make.spc_old(),
        "NH3 100ppm.lab": make.lab(reference=True),
        "nist.jdx": make.jcamp(YUNITS="(micromol/mol)-1m-1", TITLE="=SF6", TEMPERATURE="23 C"),
        "scan_15-70ppm.spc": make.spc_old(),
        "notes.txt": b"not a spectrum",
    }
    (tmp_path / "refs").mkdir()
    for name, data in files.items():
        (tmp_path / "refs" / name).write_bytes(data)
    result = cli("catalog", "refs", "--out", "lib.csv", "--pressure", "380 mmHg")
    assert result.exit_code == 0 and "notes.txt" in result.stderr
    assert list(csv.reader((tmp_path / "lib.csv").read_text("utf-8").splitlines()))[1:] == [
        ["refs/scan_15-70ppm.spc", "", "", "", "", "0.5", "compound ppm path_m temperature_c"],
        ["refs/nist.jdx", "'=SF6", "1", "1", "23", "0.5", ""],
        ["refs/CH4_2,5%_511cm_375F.spc", "CH4", "25000", "5.11", "190.5556", "0.5", ""],
        ["refs/NH3 100ppm.lab", "NH3", "100", "5.11", "191", "0.98", ""],
    ]
