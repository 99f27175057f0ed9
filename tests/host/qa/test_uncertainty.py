import math

import numpy as np
from pytest import approx

from host.qa.cts import Standard
from host.qa.protocol import niosh, uncertainty
from host.qa.regions import mean_by_width
from host.spectra.spectrum import Conditions
from tests.host.qa.spectra import AXIS, GAUSSIAN_AREA, line, spectrum

BAND = (900.0, 1000.0)


def test_sample_conditions():
    # 10 × (3/6) × (450/300) × (1/0.75)
    reference, sample = Conditions(3, 26.85, 1), Conditions(6, 176.85, 0.75)
    assert uncertainty.at_sample_conditions(10, reference, sample) == approx(10)
    assert uncertainty.at_sample_conditions(10, reference, Conditions(6, 26.85, 1)) == approx(5)


def test_appendix_b():
    assert uncertainty.is_known_interferant(0.51, 1)
    assert not uncertainty.is_known_interferant(0.5, 1)
    assert uncertainty.average_total_absorbance([30, 20, 0.5], BAND) == approx(0.505)


def test_appendix_d():
    # 0.2 ppm has an area of 0.04, so the noise's area of 0.001 × 100 is that of 0.5 ppm.
    assert uncertainty.minimum_uncertainty_ppm(0.001, BAND, 0.2, 0.04) == approx(0.5)
    assert uncertainty.minimum_uncertainty_ppm(0.001, BAND, 0.2, -0.04) == math.inf
    assert mean_by_width([1, 5], [(0, 300), (900, 1000)]) == approx(2)


def test_figure_2_of_method_320():
    assert uncertainty.fractional_residual(0.00147, (850, 1065), 3.662) == approx(0.0863, abs=5e-5)


def test_appendix_e_on_spectra():
    # The two differ by an offset, which does not count, and by ±0.002 from point to point.
    ripple = 0.001 * (-1) ** np.arange(len(AXIS))
    before, after = spectrum(line(0.5, 10).y - ripple), spectrum(line(0.5, 10).y + ripple + 0.01)
    expected = 0.002 * 100 / (5 * GAUSSIAN_AREA)
    assert uncertainty.reproducibility(before, after, BAND) == approx(expected, rel=1e-3)


def test_the_calibration_example_of_niosh_3800():
    accepted, found = [2.50, 6.63, 13.0, 20.4, 25.1], [2.69, 6.64, 12.8, 19.8, 24.2]
    assert uncertainty.calibration_errors(accepted, found) == approx((0.0316, 0.0006), abs=5e-5)


def test_appendix_h_on_arrays():
    # Differences of 3, −4, 0, 0 have a root sum of squares of 5; the means sum to 49.5.
    fau, rms_over_mean = uncertainty.analysis_errors(
        np.array([13.0, 6, 10, 20]), np.array([10.0, 10, 10, 20])
    )
    assert (fau, rms_over_mean) == approx((5 / 49.5, 2.5 / (49.5 / 4)))


def test_appendix_h_scales_the_reference_to_the_sample():
    reference = Standard(line(0.3), Conditions(5, 26.85, 1), 100)
    test = Standard(line(0.3 * 2 * 0.9 / 1.5), Conditions(10, 176.85, 0.9), 100)
    assert uncertainty.analysis_uncertainty(test, reference, BAND) == approx((0, 0), abs=1e-9)


def test_appendix_i():
    # 0.002 × 100 × 0.2 / (0.04 × 25)
    assert uncertainty.model_uncertainty(0.002, BAND, 0.2, 0.04, 25) == approx(0.04)


def test_appendix_j():
    assert uncertainty.overall_fraction([0.02, 0.08, 0.01]) == 0.08
    assert uncertainty.overall_concentration_ppm(25, 0.08, 0.5) == approx(2)
    assert uncertainty.overall_concentration_ppm(2, 0.08, 0.5) == 0.5


def test_niosh_residual_area_and_detection_limit():
    residual_area = niosh.residual_squared_area(np.array([1e-3, -7e-3]), BAND)
    assert residual_area == approx(0.005 * 100)
    # 200 ppm·m has an area of 4, so 0.5 is 25 ppm·m, or 2.5 ppm over 10 m.
    assert niosh.detection_limit_ppm(residual_area, 200, 4, 10) == approx(2.5)
