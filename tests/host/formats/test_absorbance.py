from dataclasses import replace

import numpy as np
import pytest

from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.formats.writer import write_spectrum
from host.spectra.spectrum import Acquisition, Kind, Spectrum
from tests.host.formats import builders as make
from tests.host.formats.builders import interferogram_of

X = np.arange(600.0, 4000.0)
A = 0.8 * np.exp(-(((X - 2100) / 6) ** 2))
LIGHT = Spectrum("n2", Kind.SINGLE_BEAM, X, np.sin(np.pi * (X - 599) / 3401) ** 2)
SAMPLE = replace(LIGHT, y=LIGHT.y * 10**-A)


@pytest.fixture
def save(tmp_path):
    def saved(spectrum, suffix=".spc"):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}{suffix}"
        write_spectrum(spectrum, path)
        return path

    return saved


@pytest.mark.parametrize(
    ("kind", "y"),
    [
        (Kind.TRANSMITTANCE, 10**-A),
        (Kind.TRANSMITTANCE, 100 * 10**-A),
        (Kind.PERCENT_TRANSMITTANCE, 100 * 10**-A),
        (Kind.ABSORPTIVITY, A),
    ],
)
def test_becomes_absorbance_on_ascending_wavenumbers(save, kind, y):
    spectrum = read_absorbance(save(Spectrum("s", kind, 1e4 / X, y, "um"), ".jdx"))
    assert spectrum.x == pytest.approx(X) and spectrum.y == pytest.approx(A, abs=1e-6)


def test_a_rounded_axis_is_even_again(save):
    x = 600 + 0.24106 * np.arange(len(A))
    spectrum = read_absorbance(save(Spectrum("s", Kind.ABSORBANCE, x.round(2), A), ".csv"))
    assert spectrum.x == pytest.approx(x, abs=2e-4)


@pytest.mark.parametrize("sample", [SAMPLE, interferogram_of(SAMPLE)], ids=["beam", "igram"])
@pytest.mark.parametrize("zero", [LIGHT, interferogram_of(LIGHT)], ids=["beam", "igram"])
def test_raw_data_are_ratioed(save, sample, zero):
    zero = replace(zero, acquisition=replace(zero.acquisition, synthetic=True))
    spectrum = read_absorbance(save(sample), save(zero))
    assert np.interp(X, spectrum.x, spectrum.y)[300:-300] == pytest.approx(A[300:-300], abs=1e-4)
    assert spectrum.acquisition.synthetic
    with pytest.raises(InputError, match="needs its background"):
        read_absorbance(save(sample))


def test_absorbance_has_its_background_subtracted(save):
    sample = Spectrum("s", Kind.ABSORBANCE, X, A + X / 1e5, acquisition=Acquisition(scans=4))
    zero = Spectrum("n2", Kind.ABSORBANCE, X + 0.3, (X + 0.3) / 1e5)
    spectrum = read_absorbance(save(sample), save(zero))
    assert spectrum.y == pytest.approx(A, abs=1e-5) and spectrum.acquisition.scans == 4


@pytest.mark.parametrize(
    ("sample", "zero", "cause"),
    [
        (SAMPLE, replace(LIGHT, kind=Kind.ABSORBANCE), "cannot be ratioed"),
        (replace(SAMPLE, kind=Kind.ABSORBANCE), LIGHT, "same form"),
        (SAMPLE, replace(LIGHT, x=X + 5000), "shares no wavenumbers"),
        (SAMPLE, replace(LIGHT, y=0 * X), "no light"),
        (interferogram_of(SAMPLE), interferogram_of(replace(LIGHT, x=2 * X)), "sampled up to"),
    ],
)
def test_a_background_that_does_not_belong_is_refused(save, sample, zero, cause):
    with pytest.raises(InputError, match=cause):
        read_absorbance(save(sample), save(zero))


def test_values_that_are_not_absorbance_are_refused(tmp_path):
    (tmp_path / "km").write_bytes(make.omnic(y_code=20))
    with pytest.raises(InputError, match="Kubelka-Munk"):
        read_absorbance(tmp_path / "km")
