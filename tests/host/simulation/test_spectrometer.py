from datetime import UTC, datetime

import numpy as np
import pytest

from host.formats.absorbance import read_absorbance
from host.simulation.optics import NOISE_ABSORBANCE, Optics, saved_absorbance
from host.simulation.spectrometer import SimulatedSpectrometer
from host.simulation.synthetic import SyntheticGases
from host.spectra.resample import resample
from host.spectra.spectrum import Conditions

NOON = datetime(2026, 6, 1, 12, tzinfo=UTC)
CELL = Conditions(5, 191, 1)
GASES = SyntheticGases()


@pytest.fixture
def scan(tmp_path):
    spectrometer = SimulatedSpectrometer(GASES, seed=1)

    def scan(ppm=None, mmhg=760, celsius=191, path_m=5, **faults):
        data = spectrometer.scan(ppm or {}, mmhg, celsius, Optics(path_m, **faults), NOON)
        (tmp_path / "scan.spc").write_bytes(data)
        return read_absorbance(tmp_path / "scan.spc")

    return scan


def between(spectrum, low, high):
    return spectrum.y[(spectrum.x > low) & (spectrum.x < high)]


def area(gas, ppm, conditions=CELL):
    return saved_absorbance(GASES.transmittance({gas: ppm}, conditions)).sum() * GASES.axis.step_cm1


def test_a_weak_band_has_the_area_of_its_strength():
    molecules_per_cm2 = 2.6868e19 * 273.15 / 464.15 * 0.01e-6 * 500  # From Loschmidt's number.
    assert area("HCl", 0.01) * np.log(10) == pytest.approx(5.95e-18 * molecules_per_cm2, rel=0.005)


def test_beer_s_law_bends_for_narrow_lines_and_holds_for_a_smooth_band():
    assert area("CO", 1000) / area("CO", 100) < 6
    assert area("SF6", 4) / area("SF6", 0.4) == pytest.approx(10, rel=0.005)


def test_a_line_is_about_half_a_wavenumber_wide():
    x, y = GASES.axis.x, saved_absorbance(GASES.transmittance({"CO": 1}, CELL))
    line = np.abs(x - x[y.argmax()]) < 1.2
    assert 0.45 < y[line].sum() * GASES.axis.step_cm1 / y.max() < 0.75


@pytest.mark.parametrize(
    ("gas", "ppm"), [("CO", 114), ("NO", 284.9), ("NH3", 39.56), ("C2H4", 97.44)]
)
def test_bands_have_about_the_area_of_measured_ones(shared_data, gas, ppm):
    low, high = {"CO": (2000, 2280), "NO": (1750, 1990)}.get(gas, (780, 1200))
    real = read_absorbance(shared_data / "library" / f"{gas}_{ppm}ppm.spc")
    x = GASES.axis.x
    band = (x > low) & (x < high)
    ours = saved_absorbance(GASES.transmittance({gas: ppm}, Conditions(5.11, 191, 1)))
    assert ours[band].sum() == pytest.approx(resample(real, x[band]).sum(), rel=0.3)


def test_a_file_says_how_it_was_made_and_nothing_of_the_truth(scan):
    about = scan({"CO": 50}, path_m=4.321).acquisition
    assert (about.time, about.synthetic, about.resolution_cm1) == (NOON, True, 0.5)
    assert about.apodization
    assert about.scans
    assert about.path_m is about.temperature_c is about.pressure_atm is None
    assert "CO" not in about.comment


def test_absorbance_follows_path_pressure_and_temperature(scan):
    def band(**state):
        return between(scan({"SF6": 4}, **state), 920, 965).sum()

    assert band(path_m=2.5) / band() == pytest.approx(0.5, rel=0.005)
    assert band(mmhg=380) / band() == pytest.approx(0.5, rel=0.005)
    assert band(celsius=25) / band() == pytest.approx(464.15 / 298.15, rel=0.005)


@pytest.mark.parametrize("mmhg", [1e-6, 0, -0.2])
def test_an_evacuated_cell_is_flat(scan, mmhg):
    assert np.abs(between(scan({"H2O": 1e5, "CO": -1e-9}, mmhg), 700, 4300)).max() < 0.002


def test_noise_follows_the_light_and_the_detector(scan):
    def noise(low=1600, high=1800, **faults):
        return np.std(between(scan(**faults), low, high) - between(scan(**faults), low, high))

    assert noise() / np.sqrt(2) == pytest.approx(NOISE_ABSORBANCE, rel=0.1)
    assert noise(noise_scale=5) / noise() == pytest.approx(5, rel=0.15)
    assert noise(attenuation=0.25) / noise() == pytest.approx(4, rel=0.15)
    assert noise(4100, 4300) > 1.3 * noise()


def test_dirty_mirrors_tilt_the_baseline(scan):
    dirty = scan(soiling=0.06)
    assert between(dirty, 610, 650).mean() == pytest.approx(0.03, rel=0.02)
    assert between(dirty, 4350, 4390).mean() == pytest.approx(0.06, rel=0.02)


def test_only_a_nonlinear_detector_changes_a_band_with_the_aperture(scan):
    def ratio(nonlinearity):
        areas = []
        for attenuation in (1, 0.25):
            optics = {"attenuation": attenuation, "nonlinearity": nonlinearity, "noise_scale": 0}
            band = between(scan({"C2H4": 100}, **optics), 850, 1065)
            areas.append((band - between(scan(**optics), 850, 1065)).sum())
        return areas[0] / areas[1]

    assert ratio(0) == pytest.approx(1, abs=1e-4)
    assert abs(ratio(0.2) - 1) > 0.03


def test_the_seed_fixes_the_bytes_and_the_axis(tmp_path):
    files = [
        SimulatedSpectrometer(GASES, seed).scan({}, 760, 191, Optics(5), NOON)
        for seed in (1, 1, -2)
    ]
    assert files[0] == files[1] != files[2]
    (tmp_path / "a.spc").write_bytes(files[2])
    assert 0 < abs(read_absorbance(tmp_path / "a.spc").x[-1] / 4400 - 1) <= 1e-5


def test_interferograms_transform_to_what_the_instrument_would_save_as_absorbance(tmp_path):
    def absorbance(interferograms):
        spectrometer = SimulatedSpectrometer(GASES, 3, interferograms)
        for name, ppm in (("zero.spc", {}), ("gas.spc", {"CO": 100, "H2O": 8e4, "CO2": 9e4})):
            (tmp_path / name).write_bytes(spectrometer.scan(ppm, 760, 191, Optics(5), NOON))
        return read_absorbance(tmp_path / "gas.spc", tmp_path / "zero.spc")

    back, direct = absorbance(interferograms=True), absorbance(interferograms=False)
    band = (direct.x > 700) & (direct.x < 4300) & (direct.y < 1)
    assert back.acquisition == direct.acquisition
    assert np.abs(resample(back, direct.x) - direct.y)[band].max() < NOISE_ABSORBANCE
