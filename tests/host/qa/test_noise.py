from pytest import approx

from host.qa import noise
from tests.host.qa.spectra import spectrum


def test_rmsd_is_about_the_mean_and_divides_by_n():
    # Mean 5; squared differences 9 + 1 + 1 + 1 + 0 + 0 + 4 + 16 = 32; √(32/8) = 2.
    values = spectrum([99, 2, 4, 4, 4, 5, 5, 7, 9, 99], x=range(10))
    assert noise.rmsd(values, (1, 8)) == approx(2)


def test_estimated_noise_falls_with_time_and_rises_with_losses():
    assert noise.estimated_rms(1e-4, 60, 240, 0.25) == approx(1e-4 * 4 / 2)
