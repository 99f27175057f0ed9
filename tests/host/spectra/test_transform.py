import numpy as np
import pytest

from host.errors import InputError
from host.spectra.apodization import WINDOWS, standard_name, window
from host.spectra.spectrum import Kind, Sampling, Spectrum
from host.spectra.transform import settings_for, single_beam

FOLDING_CM1 = 8000.0


def recorded(y):
    x = np.arange(len(y), dtype=float)
    return Spectrum("i", Kind.INTERFEROGRAM, x, y, "points", "V", sampling=Sampling(FOLDING_CM1))


def gaussian_band(before, after, phase=0.0, delay=0.0):
    """The closed-form interferogram of exp(-((x - 3000) / 600)²), with errors of phase."""
    cm = (np.arange(-before, after) - delay) / (2 * FOLDING_CM1)
    return np.exp(-((np.pi * 600 * cm) ** 2)) * np.cos(2 * np.pi * 3000 * cm + phase)


@pytest.mark.parametrize(
    "y",
    [
        gaussian_band(300, 2048, 0.9, 0.4) + 5,
        -gaussian_band(300, 2048, 0.9, 0.4)[::-1],
        gaussian_band(2048, 2048, 2.0, -0.3),
        np.r_[gaussian_band(1024, 1024, 0.9), gaussian_band(1024, 1024, -0.5, 0.4)],
    ],
    ids=["single-sided", "reversed", "double-sided", "both ways"],
)
def test_phase_errors_are_corrected(y):
    beam = single_beam(recorded(y))
    assert beam.y / beam.y.max() == pytest.approx(np.exp(-(((beam.x - 3000) / 600) ** 2)), abs=5e-3)


# Full widths at half height, in units of one over the greatest retardation, from the literature.
@pytest.mark.parametrize(
    ("name", "width"),
    [
        ("boxcar", 0.603),
        ("triangular", 0.886),
        ("hann", 1.0),
        ("happ-genzel", 0.908),
        ("norton-beer-weak", 1.2 * 0.603),
        ("norton-beer-medium", 1.4 * 0.603),
        ("norton-beer-strong", 1.6 * 0.603),
        ("blackman-harris-3", 1.137),
        ("blackman-harris-4", 1.333),
    ],
)
def test_a_sharp_line_has_its_windows_width(name, width):
    offsets = np.arange(-2048, 2048)
    y = gaussian_band(2048, 2048) + 1e-4 * np.cos(np.pi * offsets * 3000 / FOLDING_CM1)
    settings = settings_for(recorded(y), name, resolution_cm1=16, zero_fill=256)
    beam, band = (single_beam(recorded(one), settings) for one in (y, gaussian_band(2048, 2048)))
    line = beam.y - band.y
    assert np.ptp(beam.x[line > line.max() / 2]) == pytest.approx(16 * width, rel=0.01)


@pytest.mark.parametrize("name", WINDOWS)
def test_windows_start_at_one_and_keep_their_names(name):
    assert window(name, np.array([0, 1.01])) == pytest.approx([1, 0], abs=1e-6)
    assert standard_name(name.upper().replace("-", " ")) == name


@pytest.mark.parametrize(
    ("y", "choices", "cause"),
    [
        (gaussian_band(300, 2048), {"resolution_cm1": 1}, "too short for a resolution of 1"),
        (gaussian_band(300, 2048), {"apodization": "soft"}, "not a known window"),
        (gaussian_band(0, 2048), {}, "no centre burst"),
        (np.r_[gaussian_band(300, 2048), np.nan], {}, "gaps"),
    ],
)
def test_refusals(y, choices, cause):
    with pytest.raises(InputError, match=cause):
        single_beam(recorded(y), settings_for(recorded(y), **choices))
