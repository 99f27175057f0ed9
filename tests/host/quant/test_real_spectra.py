"""The accuracy targets, on measured spectra."""

import numpy as np
import pytest

from host.formats.absorbance import read_absorbance
from host.quant.analyzer import Analyzer
from host.quant.library import Library, load_library
from host.quant.results import Flag
from tools.accuracy.analyze import LACKING_IN_EXHAUST, read_mixtures
from tools.accuracy.cases import (
    CELL,
    added,
    mixture,
    on_other_instrument,
    ppm_in_cell,
    resplit,
    score,
)


@pytest.fixture(scope="module")
def library(shared_data):
    return load_library(shared_data / "library" / "library.csv")


@pytest.fixture(scope="module")
def standards(shared_data):
    return load_library(shared_data / "standards" / "library.csv")


@pytest.fixture(scope="module")
def analyzer(library):
    return Analyzer(library)


def test_mixtures(analyzer, shared_data):
    spectra, truths = read_mixtures(shared_data)
    fits = [analyzer.fit(spectrum, CELL) for spectrum in spectra]
    found = score(fits, truths)
    assert found.median_error_percent <= 0.5
    assert found.p95_error_percent <= 4.5
    assert found.absent_p95_ppm <= 0.8
    assert 90 <= found.coverage_percent <= 99
    assert found.median_u95_percent <= 4
    assert max(fit.unexplained for fit in fits) < 1
    assert not any(fit.synthetic for fit in fits)


def test_other_levels(library, standards):
    fits, truths = [], []
    for seed in (11, 12, 13):
        kept, held = resplit(library, standards, seed)
        analyzer, rng = Analyzer(kept), np.random.default_rng(seed)
        for spectrum, truth in (mixture(held, rng) for _ in range(20)):
            fits.append(analyzer.fit(spectrum, CELL))
            truths.append(truth)
    found = score(fits, truths)
    assert found.median_error_percent <= 0.5
    assert found.p95_error_percent <= 3
    assert found.absent_p95_ppm <= 0.8
    assert 90 <= found.coverage_percent <= 99


@pytest.mark.parametrize("instrument", [(0, 0), (-6e-5, 0.008), (9e-5, -0.005)])
def test_standards_alone(analyzer, standards, instrument):
    for one in standards.references:
        fit = analyzer.fit(on_other_instrument(one.spectrum, *instrument), one.conditions)
        assert fit.ppm[one.compound] == pytest.approx(one.ppm, rel=0.05), one.file.name
        assert not fit.flags[one.compound], one.file.name


@pytest.mark.parametrize(("gas", "kept"), [("CH4", 6), ("NO", 4), ("CO", 3)])
def test_far_above_the_range_does_not_collapse_onto_the_top_level(library, gas, kept):
    levels = library.levels(gas)
    short = Library(library.path, [one for one in library.references if one not in levels[kept:]])
    fit = Analyzer(short).fit(levels[-1].spectrum, levels[-1].conditions)
    assert Flag.ABOVE_RANGE in fit.flags_of(gas)
    assert fit.ppm[gas] > 0.4 * levels[-1].ppm


@pytest.mark.parametrize("name", ["ethanol_200ppm", "HNCO_14.2ppm", "HNCO_52ppm"])
def test_an_added_unknown_is_named(library, shared_data, name):
    extra = load_library(shared_data / "screening" / "library.csv")
    (unknown,) = (one for one in extra.references if one.file.stem == name)
    screen = Library(extra.path, [one for one in extra.references if one is not unknown])
    analyzer, spectra = Analyzer(library, screen=screen), read_mixtures(shared_data)[0][40:]
    names = [analyzer.fit(added(spectrum, unknown), CELL).unknown for spectrum in spectra]
    assert names.count(unknown.compound) >= 19
    assert sum(bool(analyzer.fit(spectrum, CELL).unknown) for spectrum in spectra) <= 1


def test_standards_added_to_exhaust_are_recovered(analyzer, standards, shared_data):
    exhaust = read_absorbance(shared_data / "exhaust" / "diesel_1590.spc")
    before = analyzer.fit(exhaust, CELL)
    for gas in LACKING_IN_EXHAUST:
        for one in standards.levels(gas):
            gain_ppm = analyzer.fit(added(exhaust, one), CELL).ppm[gas] - before.ppm[gas]
            assert gain_ppm == pytest.approx(ppm_in_cell(one), rel=0.05), one.file.name


def test_each_gass_first_region_holds_a_band_of_it(analyzer):
    for gas in analyzer.library.gases:
        top, (low, high) = analyzer.library.levels(gas)[-1].spectrum, analyzer.regions(gas)[0]
        assert np.ptp(top.y[(top.x > low) & (top.x < high)]) > 0.03, gas


def test_regions_keep_clear_of_a_detectors_cut_off(analyzer, shared_data):
    fit = analyzer.fit(read_absorbance(shared_data / "exhaust" / "diesel_1590.spc"), CELL)
    assert max(fit.residual_rms["NH3"], fit.residual_rms["C2H4"]) < 0.003
    assert fit.baseline_absorbance < 0.02
