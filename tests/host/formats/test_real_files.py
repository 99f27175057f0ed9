import json

import pytest

from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.formats.reader import read_file
from host.spectra.deresolve import alike, deresolve
from host.spectra.lineshape import LineShape, line_shape
from tests.support import cli
from tools.accuracy import deresolve as cts_figures
from tools.accuracy import transform as transform_figures

NOT_INFRARED = {
    "jcamp/BRUKSQZ.DX": "NMR",
    "jcamp/ISAS_MS1.DX": "mass spectrum",
    "jcamp/xyinc2.jdx": "electron spin",
    "spc/HOLMIUM.SPC": "ultraviolet",
    "spc/RAMAN.SPC": "Raman",
    "spc/ms.spc": "mass spectrum",
}


def test_every_file_gives_its_established_values_or_says_what_it_is(shared_data):
    folder = shared_data / "formats"
    for name, expected in json.loads((folder / "expected.json").read_bytes()).items():
        result = cli("info", folder / name, "--json")
        if name in NOT_INFRARED:
            assert result.exit_code == 2 and NOT_INFRARED[name] in result.stderr
            continue
        traces = json.loads(result.stdout)["traces"]
        got = traces[0] | {"traces": len(traces)}
        for key, value in expected.items():
            if not isinstance(value, str):
                assert got[key] == pytest.approx(value, rel=1e-7, abs=1e-9), (name, key)


@pytest.mark.parametrize(
    ("name", "reached_elsewhere"),
    [
        ("lab/Ammonia_299.5ppm_5.11m_190C.lab", 1e-3),
        ("lab/Ethylene_97.44ppm_5.11m_190C.lab", 1e-3),
        ("opus/brukeropus_file.0", 2e-5),
        ("opus/peach_juice.0", 2e-4),
        ("opus/scp_test.0000", 1e-3),
        ("omnic/spectre.SPA", 1e-4),
    ],
)
def test_transform_agrees_with_the_vendors(shared_data, name, reached_elsewhere):
    path, case = shared_data / "formats" / name, transform_figures.CASES[name]
    assert transform_figures.rms_difference(path, *case) < 2 * reached_elsewhere


def test_unlabelled_files_are_told_apart(shared_data):
    for path in [*shared_data.glob("library/*.spc"), *shared_data.glob("exhaust/*.spc")]:
        assert read_file(path).traces[0].kind == "absorbance", path
    for name in ("epa/087b4ana.spc", "formats/spc/IG_BKGND.SPC", "formats/spc/self_sbm.spc"):
        with pytest.raises(InputError, match="needs its background"):
            read_absorbance(shared_data / name)


def test_no_files_own_label_is_overruled(shared_data):
    for path in [*shared_data.glob("formats/*/*"), *shared_data.glob("gasmet/*.spe")]:
        if f"{path.parent.name}/{path.name}" not in NOT_INFRARED:
            assert "cannot be" not in str([one.guesses for one in read_file(path).traces]), path


def test_noise_shows_the_line_shape(shared_data):
    mks = LineShape(0.482, "norton-beer-medium")
    for path in [*shared_data.glob("library/*.spc"), *shared_data.glob("mixtures/*.spc")]:
        assert alike(line_shape(read_absorbance(path)), mks), path
    # The trailer of this file, which no reader parses, says Boxcar.
    assert line_shape(read_absorbance(shared_data / "epa/cts0217a.spc")).apodization == "boxcar"


def test_deresolving_equals_truncating_the_interferograms(shared_data):
    assert cts_figures.against_truncation(shared_data / cts_figures.MKS_FILE, 1).ratio < 0.005


def test_deresolving_brings_epas_ethylene_nearer_to_the_mks(shared_data):
    mks = read_absorbance(shared_data / cts_figures.MKS_FILE)
    epa = read_absorbance(shared_data / "epa/cts0318b.spc")
    before, _ = cts_figures.best_agreement(epa, mks)
    after, _ = cts_figures.best_agreement(deresolve(epa, 0.5, "norton-beer-medium"), mks)
    assert after.rmsd < 0.7 * before.rmsd
