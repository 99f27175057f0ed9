from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from host.qa import cts
from host.spectra.resample import resample
from tests.support import ROOT
from tools.accuracy import epa_cts


@pytest.fixture(scope="module")
def standards(shared_data):
    return epa_cts.read_standards(shared_data / "epa")


def test_the_figures_are_like_those_that_epa_published_for_the_next_week(standards):
    # Method 320 figure 2 has a band area of 3.662 and an FRU of 8.6 % for 31 October 1991.
    assert len(standards) == 7
    assert cts.band_area(standards["cts1024a"].spectrum, epa_cts.BAND) == approx(3.662, rel=0.05)
    pair = epa_cts.compare_pairs(standards)["cts0925a", "cts1024a"]
    assert pair.fru_percent == approx(8.6, rel=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_a_real_cts_stands_noise_on_another_axis(standards, seed):
    reference, x = standards["cts0925a"], np.arange(800.03, 1200, 0.11)
    y = resample(reference.spectrum, x) + np.random.default_rng(seed).normal(0, 1e-3, len(x))
    test = replace(reference, spectrum=replace(reference.spectrum, x=x, y=y))
    assert cts.path_length_m(test, reference, [epa_cts.BAND]) == approx(1, abs=0.005)
    widths = cts.line_widths(test.spectrum, reference.spectrum, epa_cts.BAND)
    assert widths.percent_of_reference == approx(100, abs=3)


def test_the_docs_hold_the_current_figures(shared_data):
    page = (ROOT / "docs" / "figures.md").read_text("utf-8")
    assert [row for row in epa_cts.tables(shared_data / "epa") if row not in page] == []
