"""Samples and libraries as crews have them: each number is right, or says that it may not be."""

from dataclasses import replace

import numpy as np
import pytest

from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.formats.writer import write_spectrum
from host.quant.analyzer import Analyzer
from host.quant.diagnostics.library_check import check_library
from host.quant.library import Library, load_library
from host.quant.results import Flag
from tests.host.quant.bench import CELL, LEVELS, STACK, library, reference, scan
from tools.accuracy import degrade, robustness
from tools.accuracy.analyze import read_mixtures
from tools.accuracy.cases import CELL as SHARED_CELL


@pytest.fixture(scope="module")
def analyzer():
    return Analyzer(library())


def assert_right(fit, truth=STACK, within=0.02):
    for gas, ppm in truth.items():
        assert fit.flags[gas] == "", gas
        assert abs(fit.ppm[gas] - ppm) < min(2 * fit.u95_ppm[gas], within * ppm), gas


def without(*gases):
    return {gas: ppm for gas, ppm in STACK.items() if gas not in gases}


def only(spectrum, keep):
    return replace(spectrum, x=spectrum.x[keep], y=spectrum.y[keep])


def cut(one, low, high):
    return replace(
        one, spectrum=only(one.spectrum, (one.spectrum.x > low) & (one.spectrum.x < high))
    )


def changed(gas, ppm, change):
    """The library, with one reference changed."""
    references = library().references
    return Analyzer(
        Library(
            library().path,
            [change(r) if (r.compound, r.ppm) == (gas, ppm) else r for r in references],
        )
    )


def test_a_gas_out_of_range_is_not_read_from_its_references_impurities():
    wet = [reference("comb", ppm, {"comb": ppm, "air": ppm / 40}) for ppm in LEVELS["comb"]]
    others = library({gas: LEVELS[gas] for gas in ("damp", "broad")})
    sample = scan(without("under", "comb"))
    fit = Analyzer(Library(others.path, wet + others.references)).fit(
        only(sample, sample.x > 1400), CELL
    )
    assert fit.flags["comb"] == Flag.NO_BAND
    assert_right(fit, without("under", "comb"))


@pytest.mark.parametrize("filling", ["nothing", "zeros", "a line"])
def test_a_blanked_band_is_not_an_absent_gas(analyzer, filling):
    sample = scan(STACK)
    hole = (sample.x > 950) & (sample.x < 1250)
    left = only(sample, ~hole)
    y = {"zeros": np.where(hole, 0, sample.y), "a line": np.interp(sample.x, left.x, left.y)}
    fit = analyzer.fit(replace(sample, y=y[filling]) if filling in y else left, CELL)
    assert fit.flags["comb"] == Flag.NO_BAND
    assert "no data from 950 to 1250" in fit.notes
    assert_right(fit, without("comb"))


@pytest.mark.parametrize("window", ["boxcar", "triangular", "blackman-harris-4"])
@pytest.mark.parametrize(("times", "zero_fill"), [(2, 1), (8, 1), (8, 8), (5.5, 2), (16, 2)])
def test_an_unstated_window_is_settled_from_the_lines(analyzer, window, times, zero_fill):
    fit = analyzer.fit(degrade.coarsened(scan(STACK), times, window, zero_fill), CELL)
    assert_right(fit, without("under"), within=0.06)
    assert abs(fit.ppm["under"] - STACK["under"]) < 2 * fit.u95_ppm["under"]


def test_noise_added_afterwards_does_not_hide_a_coarse_resolution(analyzer):
    sample = degrade.coarsened(scan(STACK), 8, "happ-genzel", zero_fill=8)
    noise = np.random.default_rng(1).normal(0, 1e-3, len(sample.y))
    assert_right(analyzer.fit(replace(sample, y=sample.y + noise), CELL), without("under"), 0.05)


@pytest.mark.parametrize("period_cm1", [1.7, 3.8, 40])
def test_fringes_in_step_with_a_gass_lines_are_taken_out(analyzer, period_cm1):
    truth = STACK | {"comb": 12}
    sample = scan(truth)
    fringes = 0.006 * np.cos(2 * np.pi * (sample.x - 1000) / period_cm1)
    fit = analyzer.fit(replace(sample, y=sample.y + fringes), CELL)
    assert_right(fit, truth, within=0.03)
    assert f"every {period_cm1:g} cm-1" in fit.notes


def test_a_dim_source_costs_only_its_noise_and_still_shows_as_baseline(analyzer):
    sample = scan(STACK)
    clean, fit = (analyzer.fit(replace(sample, y=sample.y + lost), CELL) for lost in (0, 0.6))
    assert_right(fit)
    assert fit.u95_ppm == pytest.approx(clean.u95_ppm, rel=0.2)
    assert fit.baseline_absorbance == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize(("gas", "ppm"), [("broad", 100), ("damp", 40000)])
def test_a_short_reference_narrows_nothing(gas, ppm):
    assert_right(changed(gas, ppm, lambda one: cut(one, 1700, 1900)).fit(scan(STACK), CELL))


def test_a_coarse_gas_is_read_at_its_own_resolution_and_blurs_no_other(analyzer):
    fit = changed("broad", 100, lambda _: reference("broad", 100, resolution=4)).fit(
        scan(STACK), CELL
    )
    assert_right(fit, without("broad"))
    assert fit.u95_ppm["under"] < 1.3 * analyzer.fit(scan(STACK), CELL).u95_ppm["under"]
    assert_right(fit, {"broad": 60}, within=0.1)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda one: replace(one, ppm=one.ppm / 10), "contradicted"),
        (lambda one: replace(one, ppm=one.ppm * 1.5), "contradicted"),
        (lambda _: reference("comb", 100, resolution=4), "coarser"),
        (lambda one: replace(one, conditions=replace(CELL, temperature_c=25)), "temperature"),
    ],
)
def test_one_bad_level_is_left_out_and_named(change, why):
    fit = changed("comb", 100, change).fit(scan(STACK), CELL)
    assert_right(fit, within=0.05)
    assert why in fit.notes
    assert "comb_100.spc" in fit.notes


def test_references_with_a_sharper_window_are_brought_to_the_rest_however_many(analyzer):
    def boxcar(one):
        return replace(one, spectrum=degrade.coarsened(one.spectrum, 1, "boxcar", stated=2))

    mixed = [one if one.compound == "comb" else boxcar(one) for one in library().references]
    fit = Analyzer(Library(library().path, mixed)).fit(scan(STACK), CELL)
    assert_right(fit)
    assert fit.matching == "references brought to 0.5 cm-1, norton-beer-medium"


def test_a_level_that_only_cold_references_reach_has_the_temperature_flag():
    cold = replace(CELL, temperature_c=25)
    levels = [replace(reference("comb", 10), conditions=cold), reference("comb", 600)]
    fit = Analyzer(Library(library().path, levels)).fit(scan({"comb": 20}), CELL)
    assert Flag.OTHER_CONDITIONS in fit.flags_of("comb")


def test_a_cell_somewhat_cooler_than_the_references_widens_the_interval(analyzer):
    cool = replace(CELL, temperature_c=172)
    same, fit = (analyzer.fit(scan(STACK, cell), cell) for cell in (CELL, cool))
    assert fit.u95_ppm["comb"] > 1.5 * same.u95_ppm["comb"]


@pytest.fixture(scope="module")
def bench(shared_data):
    return robustness.Bench(shared_data)


@pytest.mark.parametrize("kind", [kind for kind in robustness.KINDS if kind != robustness.SEVERAL])
def test_degraded_mixtures_are_right_or_flagged(bench, kind):
    tally = bench.tally(kind, range(3))
    assert tally.breaches == []
    assert tally.usable >= (0.8 if kind in robustness.MILD else 0.5) * tally.present


@pytest.mark.parametrize(("gas", "flag"), [("H2O", Flag.NO_WATER), ("CO2", Flag.NO_CO2)])
def test_a_library_without_water_or_co2_is_told_so(shared_data, gas, flag):
    whole = load_library(shared_data / "library" / "library.csv")
    fit = Analyzer(whole.without([gas])).fit(read_mixtures(shared_data)[0][5], SHARED_CELL)
    assert all(flag in fit.flags_of(one) for one in fit.ppm)
    assert fit.matching == ""


def test_ice_is_named_and_is_no_unknown_gas(shared_data):
    spectra, truths = read_mixtures(shared_data)
    iced = degrade.iced(spectra[5], np.random.default_rng(0), peak=0.2)
    fit = Analyzer(load_library(shared_data / "library" / "library.csv")).fit(iced, SHARED_CELL)
    assert_right(fit, {gas: ppm for gas, ppm in truths[5].items() if ppm}, within=0.04)
    assert "ice on the detector" in fit.notes
    assert fit.unexplained < 1


def test_a_gas_whose_references_are_on_another_axis_is_flagged_alone():
    shifted = library({"comb": LEVELS["comb"]}, stretch=2e-4).references
    others = library({gas: LEVELS[gas] for gas in without("comb")})
    fit = Analyzer(Library(others.path, others.references + shifted)).fit(scan(STACK), CELL)
    assert "poor fit" in fit.flags["comb"] or abs(fit.ppm["comb"] - 170) < 2 * fit.u95_ppm["comb"]
    assert_right(fit, without("comb"))


@pytest.mark.parametrize("ppm", [60, 170, 400])
def test_levels_far_apart_widen_the_interval(ppm):
    fit = Analyzer(library({"comb": (5, 600)})).fit(scan({"comb": ppm}), CELL)
    assert abs(fit.ppm["comb"] - ppm) < 2 * fit.u95_ppm["comb"]


def test_transmittance_taken_for_absorbance_flags_every_gas(analyzer):
    sample = scan(STACK)
    fit = analyzer.fit(replace(sample, y=0.35 * 10**-sample.y), CELL)
    assert all(Flag.UPSIDE_DOWN in fit.flags_of(gas) for gas in STACK)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda y: -np.log10(0.1 + 0.9 * 10**-y),
        lambda y: -np.log10(0.02 + 0.98 * 10**-y),
        lambda y: y.clip(max=1),
        lambda y: y.clip(max=0.5),
    ],
    ids=["stray light", "a little stray light", "clipped at 1", "clipped at 0.5"],
)
def test_a_file_with_a_ceiling_is_still_absorbance_and_reads_true(shared_data, tmp_path, spoil):
    spectra, truths = read_mixtures(shared_data)
    analyzer = Analyzer(load_library(shared_data / "library" / "library.csv"))
    tally = robustness.Tally()
    for number in (4, 12, 15, 33):
        path = tmp_path / f"{number}.spc"
        write_spectrum(replace(spectra[number], y=spoil(spectra[number].y)), path)
        tally.add(analyzer.fit(read_absorbance(path), SHARED_CELL), truths[number], path.name)
    assert tally.breaches == []
    assert tally.usable > 0.8 * tally.present


def test_the_shared_library_passes_its_own_check(shared_data):
    assert check_library(load_library(shared_data / "library" / "library.csv")).suspicions == []


@pytest.mark.parametrize("heading", ["absorptance", "Absorbance (mAU)"])
def test_a_quantity_that_only_sounds_like_absorbance_is_refused(tmp_path, heading):
    sample, path = scan(STACK), tmp_path / "sample.csv"
    np.savetxt(
        path, np.c_[sample.x, 1 - 10**-sample.y], "%g", ",", header=f"cm-1,{heading}", comments=""
    )
    with pytest.raises(InputError, match=r"(?i)absorptance|mAU"):
        read_absorbance(path)


def test_a_reference_whose_header_says_cold_is_flagged_whatever_its_row_says():
    def cold(one):
        about = replace(one.spectrum.acquisition, temperature_c=25.0)
        return replace(one, spectrum=replace(one.spectrum, acquisition=about))

    assert (
        changed("broad", 100, cold).fit(scan(STACK), CELL).flags["broad"] == Flag.OTHER_CONDITIONS
    )
