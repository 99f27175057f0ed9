"""`analyze` on raw data, and on references from an instrument of another resolution."""

import csv
from dataclasses import replace

import pytest

from host.formats.absorbance import read_absorbance
from host.formats.writer import write_spectrum
from host.spectra.deresolve import deresolve
from host.spectra.spectrum import Acquisition
from tests.support import cli


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def analyzed_ppm(folder, sample, reference, row, *options):
    with (folder / "lib.csv").open("w", encoding="utf-8", newline="") as stream:
        headings = ["file", "compound", "ppm", "path_m", "temperature_c", "pressure_atm"]
        csv.writer(stream).writerows([headings, [reference, "gas", *row]])
    result = cli("analyze", sample, "--library", "lib.csv", "--out", "out.csv", *options)
    assert result.exit_code == 0, result.output
    (cells,) = csv.DictReader((folder / "out.csv").read_text("utf-8-sig").splitlines())
    return float(cells["gas_ppm"])


def test_interferograms_give_the_concentration_of_their_spectrum(tmp_path, shared_data):
    lab = shared_data / "formats/lab/Ethylene_97.44ppm_5.11m_190C.lab"
    cli("convert", lab, "--trace", 2, "--out", "sample.spc")
    cli("convert", lab, "--trace", 3, "--out", "zero.spc")
    options = ["--background", "zero.spc", "--path", 5.11]
    ppm = analyzed_ppm(tmp_path, "sample.spc", lab, [97.44, 5.11, 189.93, 0.9948], *options)
    assert ppm == pytest.approx(97.44, rel=0.02)


@pytest.mark.parametrize("resolution_cm1", [0.5, 1])
def test_a_nist_reference_serves_a_coarser_sample(tmp_path, shared_data, resolution_cm1):
    reference = shared_data / "screening/1_3-butadiene.jdx"
    unit = read_absorbance(reference)
    sample = deresolve(replace(unit, y=100 * unit.y), resolution_cm1, "norton-beer-medium")
    write_spectrum(replace(sample, acquisition=Acquisition()), tmp_path / "sample.csv")
    options = ["--path", 1, "--temperature", 23, "--pressure", 1]
    ppm = analyzed_ppm(tmp_path, "sample.csv", reference, [1, 1, 23, 1], *options)
    assert ppm == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("resolution_cm1", [0.5, 1])
def test_an_epa_reference_serves_its_coarser_duplicate(tmp_path, shared_data, resolution_cm1):
    duplicate = shared_data / "epa/174a4sst.spc"
    cli("convert", duplicate, "--resolution", resolution_cm1, "--out", "sample.csv")
    (tmp_path / "m.toml").write_text("regions = [[800, 1200]]", encoding="utf-8")
    options = ["--path", 3, "--temperature", 25, "--pressure", 1, "--method", "m.toml"]
    reference = shared_data / "epa/174a4sss.spc"
    ppm = analyzed_ppm(tmp_path, "sample.csv", reference, [500, 3, 25, 1], *options)
    assert ppm == pytest.approx(500, rel=0.03)
