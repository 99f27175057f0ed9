import numpy as np
import pytest

from host.spectra.resample import resample
from host.spectra.spectrum import Kind, Spectrum


def fringes(x):
    """Band-limited in transmittance, at three fifths of the sampling limit."""
    return -np.log10(0.55 + 0.45 * np.cos(2 * np.pi * 1.2 * x))


def spectrum(x, y):
    return Spectrum("test", Kind.ABSORBANCE, x, y)


@pytest.mark.parametrize("decimals", [9, 2])
def test_narrow_lines_survive_a_new_axis(decimals):
    x, new = 1000 + 0.2411 * np.arange(900), np.linspace(1010, 1200, 777)
    found = resample(spectrum(x.round(decimals), fringes(x)), new)
    assert np.abs(found - fringes(new)).max() < 0.03
    assert np.abs(np.interp(new, x, fringes(x)) - fringes(new)).max() > 0.3


def test_an_uneven_axis_is_followed():
    x, new = np.geomspace(1000, 2000, 3000), np.linspace(1100, 1900, 50)
    assert resample(spectrum(x, x / 4000), new) == pytest.approx(new / 4000, abs=1e-5)


def test_faint_values_keep_their_digits_and_the_ends_are_held():
    x = np.arange(100.0)
    assert resample(spectrum(x, 0 * x + 1e-12), np.array([-5, 50.5, 400])) * 1e12 == pytest.approx(
        1
    )


@pytest.mark.parametrize("points", [2, 15, 16, 17, 32, 100])
def test_a_spectrum_of_any_length_is_unchanged_on_its_own_axis(points):
    x, y = 1000 + 0.2411 * np.arange(points), np.random.default_rng(points).random(points)
    assert resample(spectrum(x, y), x) == pytest.approx(y, abs=1e-9)
