from dataclasses import replace

import pytest
from pytest import approx

from device.rules import RULE_SETS
from host.errors import InputError
from host.formats.absorbance import read_absorbance
from host.qa.cts import Standard, find_bands, line_widths
from host.qa.protocol.assessment import assess
from host.qa.protocol.cts_figures import CtsFigures, reference_for
from host.qa.protocol.run_figures import JobUncertainty, overall_figures
from host.qa.protocol.spectra import ProtocolSpectra, RunSpectrum
from host.qa.protocol.suitability import Situation, Target, calibration_figures, monitor_figures
from host.qa.regions import cropped
from host.quant.analyzer import Analyzer
from host.quant.library import Library, load_library
from host.quant.method_file import load_method
from host.spectra.deresolve import deresolve
from host.spectra.resample import resample
from host.spectra.spectrum import Acquisition, Conditions
from tests.host.qa.bench import CELL, X, area_per_ppm, mean_on_line, mixture, ripple, write_library
from tests.host.qa.spectra import spectrum

LIMITS = RULE_SETS["m320"].limits
PS_15 = RULE_SETS["ps15"].limits
TARGET = Target("target", 5, 0.2)
NOISE = 1e-4
SAMPLE = mixture(NOISE, target=40, neighbour=200, distant=50)
STRONG = RunSpectrum("1", mixture(NOISE, target=170), CELL)


def standard(ppm=100, seed=1):
    return Standard(mixture(1e-6, seed, standard=ppm), CELL, 100)


GOOD = ProtocolSpectra(
    CELL,
    ripple(NOISE),
    "standard",
    standard(102),
    standard(101, 2),
    [RunSpectrum("1", SAMPLE, CELL)],
)


@pytest.fixture(scope="module")
def analyzer(tmp_path_factory):
    folder = write_library(tmp_path_factory.mktemp("library"))
    return Analyzer(load_library(folder / "library.csv"), load_method(folder / "method.toml"))


def by_name(assessment):
    (analyte,) = assessment.analytes
    of_runs = [figure for figures in analyte.runs.values() for figure in figures]
    return {f.name: f for f in (*assessment.instrument, *analyte.figures, *of_runs)}


@pytest.fixture
def figures(analyzer):
    return lambda **changes: by_name(assess(analyzer, [TARGET], replace(GOOD, **changes), LIMITS))


def test_a_good_job_in_closed_form(figures):
    found = figures()
    noise_ppm = NOISE * 100 / area_per_ppm("target")
    expected = {
        "Path length by least squares": 5.1,
        "Path length by band area": 5.1,
        "MAU over whole regions": noise_ppm,
        "Average total absorbance": (area_per_ppm("target") + 200 * area_per_ppm("neighbour"))
        / 100,
        "Lowest reference": 2,
        "Largest step between references": 5,
        "Distance to a CTS band": 100 * 150 / 950,
        "CTS peak": 0.3,
        "CTS peak over the noise": 0.3 / NOISE,
        "Narrowest CTS line": 50,
        "Concentration": 40,
    }
    assert {name: found[name].value for name in expected} == approx(expected, rel=0.01)
    # The ends of a line fall between points.
    assert found["MAU"].value == approx(NOISE / mean_on_line("target"), rel=0.03)
    assert found["MIU, neighbour"].value == approx(NOISE / mean_on_line("neighbour"), rel=0.03)
    # These rest on the RMS of the sample's own random noise.
    assert found["FMU by appendix I"].value == approx(100 * noise_ppm / 40, rel=0.1)
    assert found["Residual squared area"].value == approx(NOISE * 100, rel=0.1)
    assert found["LOD"].value == approx(noise_ppm, rel=0.1)
    assert found["Known interferants"].note == "neighbour"
    assert found["OFU"].value == approx(max(found[n].value for n in ("FRU", "FCU", "FAU", "FMU")))
    assert not [f for f in found.values() if f.verdict in ("fail", "not-run") or not f.clause]


@pytest.mark.parametrize(
    ("changes", "name", "verdict"),
    [
        ({"zero_line": ripple(3e-3)}, "MAU", "fail"),
        ({"zero_line": ripple(0.04)}, "CTS peak over the noise", "fail"),
        ({"post_cts": standard(30)}, "FAU", "fail"),
        ({"post_cts": standard(70)}, "FRU", "fail"),
        ({"pre_cts": replace(standard(90), ppm=90)}, "CTS cylinder", "warn"),
        ({"samples": [STRONG]}, "Highest reference, target", "warn"),
    ],
)  # fmt: skip
def test_each_fault_shows_in_its_figure(figures, changes, name, verdict):
    assert figures(**changes)[name].verdict == verdict


def test_with_no_required_limit_the_mau_is_shown_and_not_judged(analyzer):
    target = Target("target", 0.01, 0.2, is_required=False)
    found = by_name(assess(analyzer, [target], GOOD, LIMITS))
    assert found["MAU"].value > target.allowed_ppm
    assert found["MAU"].verdict == "" and "Lowest reference" not in found


@pytest.mark.parametrize(("ppm", "verdict"), [(195, "pass"), (205, "fail")])
def test_ps_15_limits_the_absorbance_of_every_sample(analyzer, ppm, verdict):
    spectra = replace(GOOD, fits=[analyzer.fit(mixture(NOISE, target=ppm), CELL)])
    figure = by_name(assess(analyzer, [TARGET], spectra, PS_15))["Highest absorbance"]
    assert (figure.value, figure.verdict) == (approx(0.005 * ppm, rel=0.01), verdict)
    assert "Highest absorbance" not in by_name(assess(analyzer, [TARGET], spectra, LIMITS))


@pytest.mark.parametrize(
    ("label_ppm", "found_ppm", "percent"), [(10, 40, 0), (14, 40, 14.6), (14, 100, 0)]
)
def test_ps_15_holds_an_imported_library_to_a_linear_fit(analyzer, label_ppm, found_ppm, percent):
    """By hand, 10 and 50 labelled 14 and 50 are read as 10.21 and 51.06: 27.1 and 2.1 % off."""
    library = analyzer.library
    weakest = library.levels("target")[0]
    references = [replace(r, ppm=label_ppm) if r is weakest else r for r in library.references]
    relabelled = Analyzer(Library(library.path, references), analyzer.method)
    situation = Situation(relabelled, CELL, {}, PS_15)
    fcu = monitor_figures(situation, "target", [found_ppm])[-1]
    assert (fcu.value, fcu.verdict) == (approx(percent, abs=0.05), "fail" if percent else "pass")
    assert monitor_figures(situation, "distant", [found_ppm])[-1].verdict == "not-run"


def test_a_change_of_pressure_is_not_a_change_in_the_cts(figures):
    low = Standard(mixture(standard=102 * 0.85), replace(CELL, pressure_atm=0.85), 100)
    assert figures(post_cts=low)["FRU"].value == approx(0, abs=0.05)


def test_both_forms_of_the_concentration(figures):
    found = figures(samples=[RunSpectrum("1", SAMPLE, replace(CELL, path_m=10))])
    assert found["Concentration"].value == approx(20, rel=0.01)
    assert found["At the reference's conditions"].value == approx(40, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "name", "reason"),
    [
        ({"zero_line": None}, "MAU", "no zero line"),
        ({"zero_line": None}, "OCU", "lacks the MAU"),
        ({"zero_line": cropped(ripple(NOISE), (800, 1100))}, "MAU", "does not cover"),
        ({"pre_cts": None}, "Path length by least squares", "no pre-test"),
        ({"post_cts": None}, "FAU", "no post-test"),
        ({"post_cts": None}, "OCU", "lacks the FRU, FAU"),
        ({"cts_gas": "freon"}, "Path length by least squares", "no reference for the CTS"),
        ({"pre_cts": Standard(spectrum(0 * X, X), CELL, 100)}, "Frequency shift", "no absorption"),
        ({"samples": []}, "Known interferants", "no sample"),
    ],
)
def test_what_is_missing_is_said(figures, changes, name, reason):
    figure = figures(**changes)[name]
    assert figure.verdict == "not-run"
    assert reason in figure.note


def test_with_no_spectra_only_the_library_is_judged(analyzer):
    judged = [
        f
        for f in by_name(assess(analyzer, [TARGET], ProtocolSpectra(CELL), LIMITS)).values()
        if f.value
    ]
    assert {figure.clause for figure in judged} == {
        "Protocol 4.6.3", "Protocol F, 4.11", "Protocol F.2.3"
    }  # fmt: skip


def test_calibration_is_judged_unsigned_and_strays_against_the_mau(analyzer):
    low, middle, _ = analyzer.library.levels("target")
    (other,) = analyzer.library.levels("distant")
    readings = [(low, {"target": 13}), (middle, {"target": 35}), (other, {"target": -0.6})]
    fcu, signed, stray = calibration_figures(
        Situation(analyzer, CELL, {}, LIMITS), TARGET, readings, 0.5
    )
    assert (fcu.value, fcu.verdict, signed.value) == (approx(30), "fail", approx(0))
    assert (stray.value, stray.verdict) == (approx(0.6), "warn")


@pytest.mark.parametrize(
    ("ppm", "u95", "ocu", "verdict"),
    [(50, 1, 4, "pass"), (50, 11, 11, "fail"), (0, 0.1, 0.5, "pass"), (-0.2, 1.5, 1.5, "fail")],
)
def test_overall_uncertainty(ppm, u95, ocu, verdict):
    _, ofu, figure = overall_figures(TARGET, ppm, u95, JobUncertainty(8, 2, 1, 0.5))
    assert ofu.note == ("the FRU" if ocu == 4 else "the FMU")
    assert (figure.value, figure.verdict) == (approx(ocu), verdict)


@pytest.mark.parametrize(("limit", "uncertainty"), [(0, 0.2), (1, 0), (1, 20)])
def test_impossible_requirements_are_refused(limit, uncertainty):
    with pytest.raises(InputError):
        Target("target", limit, uncertainty)


def test_a_real_cts_that_is_not_in_the_library(shared_data):
    real = Analyzer(load_library(shared_data / "library" / "library.csv"))
    held_out = load_library(shared_data / "standards" / "library.csv").levels("C2H4")[-1]

    def width_percent(measured):
        cts = Standard(measured, held_out.conditions, held_out.ppm)
        reference = reference_for(real, "C2H4", cts).spectrum
        return line_widths(measured, reference, find_bands(reference)[0]).percent_of_reference

    cts = Standard(held_out.spectrum, held_out.conditions, held_out.ppm)
    exhaust = read_absorbance(shared_data / "exhaust" / "diesel_1580.spc")
    samples = [RunSpectrum("1", exhaust, Conditions(5.11, 191, 1))]
    spectra = ProtocolSpectra(samples[0].conditions, None, "C2H4", cts, cts, samples)
    good = by_name(assess(real, [Target("CO", 5, 0.2)], spectra, LIMITS))
    assert good["Path length by least squares"].value == approx(5.11, rel=0.02)
    assert good["Path length by band area"].value == approx(5.11, rel=0.02)
    assert "H2O" in good["Known interferants"].note
    assert width_percent(held_out.spectrum) == approx(100, abs=5)
    coarse = deresolve(held_out.spectrum, 1.0, "norton-beer-medium")
    assert width_percent(replace(coarse, acquisition=Acquisition())) > 125


def test_appendix_k_binds_only_a_deresolved_reference(shared_data):
    real = Analyzer(load_library(shared_data / "library" / "library.csv"))
    held_out = load_library(shared_data / "standards" / "library.csv").levels("C2H4")[-1]

    def match(measured):
        cts = Standard(measured, held_out.conditions, held_out.ppm)
        situation = Situation(real, cts.conditions, {}, LIMITS)
        figures = CtsFigures(situation, ProtocolSpectra(cts.conditions, None, "C2H4", cts), None)
        return next(one for one in figures.instrument_figures() if "K.3.4" in one.clause)

    assert match(held_out.spectrum).verdict == ""
    coarse = deresolve(held_out.spectrum, 2.0, "norton-beer-medium")
    assert match(coarse).verdict == "pass"
    assert match(replace(coarse, y=1.04 * coarse.y)).value == approx(match(coarse).value)
    coarser = deresolve(held_out.spectrum, 4.0, "norton-beer-medium")
    mislabelled = replace(coarse, y=resample(coarser, coarse.x))
    assert match(mislabelled).verdict == "warn"
