from dataclasses import replace

import numpy as np
import pytest

from host.errors import InputError
from host.quant.analyzer import Analyzer
from host.quant.diagnostics.plot import plot_fit
from host.quant.library import Library
from host.quant.method import GasMethod, Method
from host.quant.results import Flag
from host.spectra.spectrum import Conditions
from tests.host.quant.bench import CELL, LEVELS, STACK, library, reference, scan


@pytest.fixture(scope="module")
def analyzer():
    return Analyzer(library())


def test_saturated_and_overlapping_gases_are_measured(analyzer):
    fit = analyzer.fit(scan(STACK, slope=0.05), CELL)
    assert fit.ppm == pytest.approx(STACK, rel=0.015)
    assert not any(fit.flags.values())
    assert fit.unexplained < 0.6
    assert fit.baseline_absorbance == pytest.approx(0.045, abs=0.005)
    assert fit.synthetic


def test_path_temperature_and_pressure_are_corrected(analyzer):
    cell = Conditions(path_m=3.0, temperature_c=175.0, pressure_atm=0.9)
    assert analyzer.fit(scan(STACK, cell), cell).ppm == pytest.approx(STACK, rel=0.015)


def test_conditions_far_from_the_references_are_flagged(analyzer):
    cold = replace(CELL, temperature_c=25.0)
    assert analyzer.fit(scan(STACK, cold), cold).flags["comb"] == Flag.OTHER_CONDITIONS


@pytest.mark.parametrize("stretch", [-1e-3, -1.2e-4, 3e-5, 6e-4])
def test_a_stretched_axis_is_measured_and_undone(analyzer, stretch):
    fit = analyzer.fit(scan(STACK, stretch=stretch), CELL)
    assert fit.ppm == pytest.approx(STACK, rel=0.015)
    assert fit.shift_cm1 == pytest.approx(1412 * stretch, abs=0.005)


def test_a_hopeless_axis_is_never_fitted_in_silence(analyzer):
    fit = analyzer.fit(scan(STACK, stretch=4e-3), CELL)
    assert "poor fit" in fit.flags["comb"]


@pytest.mark.parametrize(("resolution", "says"), [(0.55, False), (1, True), (2, False)])
def test_wider_lines_are_matched(analyzer, resolution, says):
    fit = analyzer.fit(scan({"comb": 170, "under": 50}, resolution=resolution, says=says), CELL)
    assert (fit.ppm["comb"], fit.ppm["under"]) == pytest.approx((170, 50), rel=0.025)
    assert ("references brought to" in fit.matching) == (resolution >= 1)


def test_a_sample_sharper_than_the_library_is_de_resolved():
    fit = Analyzer(library(resolution=1)).fit(scan({"comb": 170}), CELL)
    assert fit.ppm["comb"] == pytest.approx(170, rel=0.02)
    assert "sample de-resolved" in fit.matching


@pytest.mark.parametrize("noise", [1e-4, 2e-3])
def test_intervals_and_detection_limits_follow_the_noise(analyzer, noise):
    fits = [analyzer.fit(scan({}, seed=seed, noise=noise), CELL) for seed in range(60)]
    found, u95, limits = (
        np.array([list(getattr(fit, name).values()) for fit in fits])
        for name in ("ppm", "u95_ppm", "detection_limit_ppm")
    )
    assert 0.9 <= np.mean(np.abs(found) <= u95) <= 0.995
    deviations = limits.mean(axis=0) / found.std(axis=0)
    assert (deviations > 2.5).all() and (deviations < 5.5).all()
    assert (found < 0).any()
    assert max(fit.unexplained for fit in fits) < 0.7


def test_correlated_noise_widens_the_interval(analyzer):
    """Noise that is alike over 8 points hurts a broad band √8 times as much as white noise."""
    clean, rng = scan({}, noise=0), np.random.default_rng(1)

    def typical_u95(points):
        kernel = np.ones(points) / points**0.5
        noises = (np.convolve(rng.normal(0, 5e-4, len(clean.x)), kernel, "same") for _ in range(20))
        return np.mean([analyzer.fit(replace(clean, y=y), CELL).u95_ppm["broad"] for y in noises])

    assert typical_u95(8) / typical_u95(1) == pytest.approx(8**0.5, rel=0.35)


def test_the_matrix_raises_the_detection_limit(analyzer):
    dry, wet = (analyzer.fit(scan({"damp": ppm}), CELL) for ppm in (0, 70000))
    assert wet.detection_limit_ppm["under"] > 1.2 * dry.detection_limit_ppm["under"]


@pytest.mark.parametrize(
    ("ppm", "flag"),
    [
        (0, Flag.BELOW_DETECTION),
        (2, Flag.BELOW_RANGE),
        (900, Flag.ABOVE_RANGE),
        (9000, Flag.ABOVE_RANGE),
    ],
)
def test_levels_outside_the_range_are_flagged(analyzer, ppm, flag):
    assert flag in analyzer.fit(scan({"comb": ppm}), CELL).flags_of("comb")


def test_a_blocked_beam_gives_no_trusted_number(analyzer):
    dark = replace(scan({}), y=np.full(4096, 3.0))
    assert all(Flag.NO_BAND in flag for flag in analyzer.fit(dark, CELL).flags.values())


def test_an_unknown_is_noticed_with_no_screening_library(analyzer):
    fit = analyzer.fit(scan(STACK | {"stray": 40}), CELL)
    assert fit.unexplained > 1
    assert fit.unexplained_cm1 == pytest.approx(1000, abs=15)
    assert fit.ppm == pytest.approx(STACK, rel=0.015)


def test_an_unknown_on_top_of_a_gas_flags_that_gas_alone():
    analyzer = Analyzer(library({"stray": (20, 100), "under": LEVELS["under"]}))
    fit = analyzer.fit(scan({"stray": 50, "decoy": 80, "under": 100}), CELL)
    assert Flag.POOR_FIT in fit.flags_of("stray")
    assert fit.flags["under"] == ""


@pytest.mark.parametrize("regions", [[], [(1050, 1900)]])
def test_an_unknown_is_named_even_outside_the_fitted_regions(regions):
    screen = library({"decoy": (50,), "stray": (20, 100), "comb": (50,)})
    analyzer = Analyzer(library(), Method(regions=regions), screen)
    fit = analyzer.fit(scan(STACK | {"stray": 40}), CELL)
    assert (fit.unknown, fit.unknown_ppm) == ("stray", pytest.approx(40, rel=0.03))
    assert analyzer.fit(scan(STACK), CELL).unknown == ""


def test_one_gas_at_one_level_is_enough():
    fit = Analyzer(library({"broad": (100,)})).fit(scan({"broad": 10}), CELL)
    assert fit.ppm["broad"] == pytest.approx(10, rel=0.02)


def test_duplicate_references_are_averaged():
    references = [reference("under", 80), reference("under", 80.5, {"under": 82})]
    fit = Analyzer(Library(library().path, references)).fit(scan({"under": 81}), CELL)
    assert fit.ppm["under"] == pytest.approx(80.25, rel=0.005)


def test_purge_lines_in_a_lone_reference_are_not_taken_for_the_gas():
    wet = reference("stray", 30, {"stray": 30, "air": 1500})
    fit = Analyzer(Library(library().path, [wet])).fit(scan({"stray": 30}), CELL)
    assert fit.ppm["stray"] == pytest.approx(30, rel=0.03)


def test_a_result_does_not_depend_on_what_came_before(analyzer):
    analyzer.fit(scan({"comb": 500}, resolution=2), CELL)
    assert analyzer.fit(scan(STACK), CELL) == Analyzer(library()).fit(scan(STACK), CELL)


def test_regions_hold_the_band_and_avoid_opaque_lines(analyzer):
    for gas, centre in ("comb", 1100), ("broad", 1800):
        low, high = analyzer.regions(gas)[0]
        assert centre - 100 < low < centre < high < centre + 100
    damp = scan({"damp": 40000})
    for gas in LEVELS:
        for low, high in analyzer.regions(gas):
            assert damp.y[(damp.x >= low) & (damp.x <= high)].max() < 1.05


def test_the_model_of_one_gas_matches_a_level_that_the_library_lacks(analyzer):
    model, truth = analyzer.absorbance("comb", 170, CELL), scan({"comb": 170}, noise=0)
    assert np.abs(model.y - np.interp(model.x, truth.x, truth.y)).max() < 0.015 * truth.y.max()


def test_the_classical_fit_is_plain_least_squares():
    region, sample = (1020, 1180), scan({"comb": 500}, slope=0.01)
    method = Method("classical", [region], {"COMB": GasMethod(reference_ppm=30)})
    fit = Analyzer(library({"comb": LEVELS["comb"]}), method).fit(sample, CELL)
    inside = (sample.x >= region[0]) & (sample.x <= region[1])
    design = np.column_stack([reference("comb", 30).spectrum.y / 30, sample.x, sample.x**0])
    expected = np.linalg.lstsq(design[inside], sample.y[inside])[0][0]
    assert expected < 400
    assert fit.ppm["comb"] == pytest.approx(expected, rel=1e-3)
    assert fit.ppm["comb"] + fit.u95_ppm["comb"] > 500


def test_curves_add_up_and_are_drawn_with_their_label(analyzer, tmp_path):
    sample = scan(STACK)
    curves = analyzer.curves(sample, CELL)
    assert (curves.measured - curves.fitted)[curves.used].std() < 0.005
    assert np.median(np.abs(curves.measured - np.interp(curves.x, sample.x, sample.y))) < 1e-4
    assert np.abs(sum(curves.shares.values()) - curves.fitted).max() < 0.01
    figure = plot_fit(curves, r"$\nonsense$")
    figure.savefig(tmp_path / "fit.svg")
    assert figure.get_suptitle() == r"$\nonsense$ (synthetic spectra)"
    assert [len(axes.lines) for axes in figure.axes] == [2, 4, 1]


def test_a_gas_that_was_in_the_background_is_flagged(analyzer):
    sample, tainted = scan({"comb": 0}), scan({"comb": 20}, seed=7)
    fit = analyzer.fit(replace(sample, y=sample.y - tainted.y), CELL)
    assert [gas for gas, flag in fit.flags.items() if "well below zero" in flag] == ["comb"]
    assert fit.flags_of("comb") == [Flag.BELOW_DETECTION, Flag.NEGATIVE]


def test_more_than_pure_gas_flags_every_result(analyzer):
    fit = analyzer.fit(scan(STACK), replace(CELL, path_m=0.001))
    assert all("over 100 %" in flag for flag in fit.flags.values())


def test_impossible_requests_are_refused(analyzer):
    sample = scan(STACK)
    with pytest.raises(InputError, match="share too few"):
        analyzer.fit(replace(sample, x=sample.x + 2000), CELL)
    with pytest.raises(InputError, match="above zero"):
        analyzer.fit(sample, replace(CELL, pressure_atm=0))
    with pytest.raises(InputError, match="above zero"):
        analyzer.fit(sample, replace(CELL, temperature_c=-273.15))
    with pytest.raises(InputError, match="no reference for argon"):
        analyzer.regions("argon")
    with pytest.raises(InputError, match="no region lies"):
        Analyzer(library(), Method(regions=[(3000, 3100)])).fit(sample, CELL)
