import numpy as np
import pytest
from pytest import approx

from host.errors import InputError
from host.qa import cts
from host.qa.cts import Standard
from host.qa.protocol import niosh
from host.spectra.spectrum import Conditions
from tests.host.qa.spectra import AXIS, GAUSSIAN_AREA, gaussian, line, spectrum

BAND = (900.0, 1000.0)
OTHER_AXIS = np.arange(700.07, 1300, 0.2411)
REFERENCE = Standard(line(0.3), Conditions(5.0, 26.85, 1.0), 100.0)


def test_area_and_peak_are_taken_above_a_tilted_baseline():
    tilted = spectrum(line(0.3, 2.0).y + 0.05 + 1e-4 * AXIS)
    assert cts.band_area(tilted, BAND) == approx(0.3 * 2.0 * GAUSSIAN_AREA)
    assert cts.band_peak(tilted, BAND) == approx(0.3)


def test_agreement_is_the_farthest_from_the_mean():
    assert cts.deviation_percent([0.95, 1.05]) == approx(5)
    assert cts.deviation_percent([9, 9, 12]) == approx(20)


@pytest.mark.parametrize("values", [[0, 0], [-1, -1], [-1, 1]])
def test_two_empty_cells_do_not_agree(values):
    assert cts.deviation_percent(values) > 100


def test_bands_are_found_largest_first_over_an_offset():
    y = 0.01 + gaussian(AXIS, 950, 60, 0.1) + gaussian(AXIS, 3000, 60, 0.2)
    first, second = cts.find_bands(spectrum(y))
    # A Gaussian falls to 3 % at 1.125 widths from its centre, and 20 cm⁻¹ are added.
    assert first == approx((2912.5, 3087.5), abs=3)
    assert second[0] < 900 and 1000 < second[1] < 1100


def test_a_flat_spectrum_has_no_band():
    flat = spectrum(0 * AXIS)
    for call in (
        lambda: cts.find_bands(flat),
        lambda: cts.absorbance_ratio(line(), flat, [BAND]),
        lambda: cts.line_widths(flat, line(), BAND),
    ):
        with pytest.raises(InputError, match="no absorption band"):
            call()


def test_path_length_by_appendix_h_and_by_niosh():
    # r = 1.2; Ts/Tr = 450/300; Pr/Ps = 1/0.9; cylinder 100/125: 5 × 1.2 × 1.5 / 0.9 × 0.8 = 8 m.
    test = Standard(line(0.36), Conditions(99.0, 176.85, 0.9), 125.0)
    assert cts.path_length_m(test, REFERENCE, [BAND]) == approx(8.0)
    assert niosh.path_length_m(test, REFERENCE, BAND) == approx(8.0)


@pytest.mark.parametrize("seed", range(5))
def test_path_length_and_width_stand_noise_on_another_axis(seed):
    noisy = line(0.33, x=OTHER_AXIS, noise=1e-3, seed=seed)
    test = Standard(noisy, REFERENCE.conditions, 100.0)
    assert cts.path_length_m(test, REFERENCE, [BAND]) == approx(5.5, rel=0.01)
    widths = cts.line_widths(noisy, REFERENCE.spectrum, BAND)
    assert (widths.test_cm1, widths.reference_cm1) == approx((2.0, 2.0), rel=0.02)


def test_a_broader_line_shows():
    widths = cts.line_widths(line(0.2, 3.0, x=OTHER_AXIS), line(0.3, 2.0), BAND)
    assert widths.position_cm1 == 950
    assert widths.percent_of_reference == approx(150, abs=0.2)


def test_a_spectrum_that_stops_inside_the_band_is_refused():
    short = line(x=np.arange(940, 1300, 0.25))
    for test, reference in ((short, line()), (line(), short)):
        with pytest.raises(InputError, match="does not cover 900 to 1000"):
            cts.absorbance_ratio(test, reference, [BAND])


def test_values_that_are_not_numbers_are_refused():
    with pytest.raises(InputError, match="not numbers"):
        cts.band_area(spectrum(np.where(AXIS == 950, np.nan, 0)), BAND)
