from dataclasses import replace

import numpy as np
import pytest

from host.errors import InputError
from host.spectra.apodization import window
from host.spectra.deresolve import check_cts, deresolve, match, why_unreachable
from host.spectra.lineshape import LineShape, line_shape, resolution_shown
from host.spectra.spectrum import Acquisition, Kind, Spectrum

X = 800 + np.arange(8000) / 8
CENTRES = np.random.default_rng(3).uniform(1000, 1400, 60)


def measured(resolution_cm1, apodization, stated=True, noise=0.0):
    """Lorentzian dips in transmittance, by direct integration of their windowed interferogram."""
    cm = (np.arange(400) + 0.5) / 400 / resolution_cm1
    weights = 0.1 * np.exp(-2 * np.pi * 0.08 * cm) * window(apodization, cm * resolution_cm1)
    offsets = np.arange(-50, 50, 0.005)
    profile = np.cos(2 * np.pi * np.outer(offsets, cm)) @ weights * 2 / 400 / resolution_cm1
    profile *= np.cos(np.pi * offsets / 100) ** 2
    dips = sum(np.interp(X - centre, offsets, profile) for centre in CENTRES)
    white = np.fft.rfft(np.random.default_rng(4).normal(0, noise, len(X)))
    shaped = np.fft.irfft(
        white * window(apodization, np.linspace(0, 4, len(white)) * resolution_cm1)
    )
    about = Acquisition(None, resolution_cm1, apodization) if stated else Acquisition()
    return Spectrum("s", Kind.ABSORBANCE, X, -np.log10(1 - dips + shaped), acquisition=about)


SHAPES = [(0.5, "norton-beer-medium"), (1, "triangular"), (1, "boxcar"), (2, "blackman-harris-3")]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("source", ["boxcar", "happ-genzel"])
def test_a_reference_comes_out_as_the_coarser_instrument_sees_it(source, shape):
    reference, want = measured(0.25, source), LineShape(*shape)
    matched, truth = match(reference, line_shape(reference), want), measured(*shape)
    assert not why_unreachable(line_shape(reference), want)
    assert np.abs(matched.y - truth.y).max() < 0.02 * truth.y.max()


@pytest.mark.parametrize(("zero_fill", "step_cm1"), [(1, 0.5), (2, 0.25), (8, 0.0625)])
def test_zero_filling_sets_the_spacing(zero_fill, step_cm1):
    spectrum = deresolve(measured(0.25, "boxcar"), 1, "NB medium", zero_fill)
    assert np.diff(spectrum.x) == pytest.approx(step_cm1)
    assert line_shape(spectrum) == LineShape(1, "norton-beer-medium")


def test_what_is_alike_is_left_alone_and_what_is_too_coarse_is_reported():
    reference = measured(1, "triangular")
    have = line_shape(reference)
    assert match(reference, have, LineShape(0.97, "triangular")) is reference
    assert "cannot be sharpened" in why_unreachable(have, LineShape(0.5, "triangular"))
    with pytest.raises(InputError, match="cannot be sharpened"):
        deresolve(reference, 0.5, "boxcar")


@pytest.mark.parametrize("shape", [(0.25, "boxcar"), *SHAPES[:3]])
def test_noise_shows_the_line_shape(shape):
    found = line_shape(measured(*shape, stated=False, noise=1e-3))
    assert found == LineShape(*shape, stated=False)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_zero_filled_spectrum_shows_its_resolution(shape):
    """A window that fades to nothing seems to end early, which is safe."""
    shown_cm1 = resolution_shown(measured(*shape, stated=False, noise=1e-4))
    assert 0.95 < shown_cm1 / shape[0] < 1.7


def test_the_cts_check_is_the_protocols_equation():
    band = 0.5 * np.exp(-(((X - 1200) / 10) ** 2))
    standard = Spectrum("cts", Kind.ABSORBANCE, X, band, acquisition=Acquisition(None, 1, "hann"))
    test = replace(standard, y=1.1 * band + X / 1e4)
    rmsd = 0.05 * np.sqrt(10 * np.sqrt(np.pi / 2) / 200)
    check = check_cts(standard, test, (1100, 1300))
    assert check.ratio == pytest.approx(rmsd * 2 * 200 / (5.5 * np.sqrt(np.pi)), rel=1e-3)
    assert check.ratio > 0.05 > check_cts(standard, test, (1100, 1300), scale=1.1).ratio
