import json

import pytest
from pytest import approx

from host.job.testfile import TestFile
from tests.support import cli

REFERENCE = [0.071, 0.071, 0.072, 0.072, 0.072, 0.071, 0.072, 0.073, 0.073]
RUNS = "run,reference,cem,used\n" + "".join(
    f"{run},{value},0.073,yes\n" for run, value in enumerate(REFERENCE, 1)
)
PAIRS = "spiked,unspiked\n" + "17.6,9.7\n18.4,10.3\n" * 6
SPIKE_GAS = ("--direct", 100, "--dilution", 0.1)
RESULTS = "file,CO_ppm,CO_u95_ppm,CO_flag,NO_ppm\na.spc,106,1,,0.3\nb.spc,48,1,,20\nc.spc,56,1,,0\n"


@pytest.fixture
def stats(tmp_path):
    def run(name, *texts, options=()):
        tables = [tmp_path / f"table{number}.csv" for number in range(len(texts))]
        for table, text in zip(tables, texts, strict=True):
            table.write_text(text, "utf-8")
        return cli("stats", name, *tables, *options)

    return run


@pytest.fixture
def answer(stats):
    def run(name, *texts, options=()):
        result = stats(name, *texts, options=(*options, "--json"))
        parsed = json.loads(result.stdout, parse_constant=pytest.fail)
        assert result.exit_code == (parsed["verdict"] not in ("pass", "warn"))
        return parsed

    return run


def test_the_worked_relative_accuracy(answer):
    # In thousandths, the differences sum to −10 and their squares to 16: Sd = √(44/72).
    result = answer("rata", RUNS)
    assert result["mean_difference"] == approx(-0.010 / 9)
    assert result["standard_deviation"] == approx(0.00078174, abs=1e-8)
    assert (result["t"], result["confidence_coefficient"]) == approx((2.306, 0.0006009), abs=1e-7)
    assert result["relative_accuracy_percent"] == approx(2.38, abs=0.005)
    assert result["verdict"] == "pass"


@pytest.mark.parametrize(("left_out", "verdict"), [(3, "pass"), (4, "fail")])
def test_at_most_three_runs_are_left_out(answer, left_out, verdict):
    result = answer("rata", RUNS + "".join(f"x{n},0.07,lost,No\n" for n in range(left_out)))
    assert result["relative_accuracy_percent"] == approx(2.38, abs=0.005)
    assert result["verdict"] == verdict


def test_a_row_of_averages_is_not_a_run(answer):
    assert answer("rata", RUNS + "Average,1,1,yes")["runs_used"] == len(REFERENCE)


def test_eight_runs_are_too_few(answer):
    assert answer("rata", RUNS.replace("yes", "no", 1))["verdict"] == "fail"


def test_the_standard_is_the_denominator_only_for_low_emissions(answer):
    low, high = (answer("rata", RUNS, options=("--standard", value)) for value in (0.2, 0.1))
    assert low["relative_accuracy_percent"] == approx(100 * 0.001712 / 0.2, abs=1e-3)
    assert high["relative_accuracy_percent"] == approx(2.38, abs=0.005)
    assert answer("rata", RUNS, options=("--limit", "2%"))["verdict"] == "fail"


@pytest.mark.parametrize("dilution", ["0.1", "10", "10%", "0,1"])
def test_validation(answer, dilution):
    result = answer("validation", PAIRS, options=("--direct", "100 ppm", "--dilution", dilution))
    assert (result["bias"], result["t"]) == approx((-1, 24**0.5))
    assert (result["correction_factor"], result["verdict"]) == (approx(19 / 18), "pass")


def test_an_unbounded_t_is_still_json(answer):
    table = "spiked,unspiked\n" + "5,0\n" * 12
    result = answer("validation", table, options=(*SPIKE_GAS, "--rule", "M301"))
    assert (result["t"], result["verdict"]) == (None, "fail")


def test_spike_with_one_unspiked_reading(answer):
    result = answer("spike", "spiked,unspiked\n,10\n18,\n18.1,\n17.9,\n", options=SPIKE_GAS)
    assert (result["recovery_percent"], result["verdict"]) == (approx(1800 / 19), "pass")


@pytest.mark.parametrize(("uncertainty", "verdict"), [(0, "fail"), (1, "pass")])
def test_audit_spectra(answer, uncertainty, verdict):
    certified = "File;CO (ppm);NO (ppm)\nC:\\audit\\A.SPC;100;0\nb.spc;50;\n"
    result = answer("audit", RESULTS, certified, options=("--uncertainty", uncertainty))
    assert [figure["value"] for figure in result["figures"]] == approx([6, -4, 0.3])
    assert result["verdict"] == verdict


def test_an_audit_that_certifies_nothing_does_not_pass(answer):
    assert answer("audit", RESULTS, "file,NO_ppm\na.spc,0\n")["verdict"] == "not-run"


@pytest.mark.parametrize(
    ("theirs", "verdict"),
    [((100, 50, 50), "pass"), ((100, 50, 40), "warn"), ((85, 40, 45), "fail"), ((100, 50), "fail")],
)
def test_independent_analysis(answer, theirs, verdict):
    rows = "".join(f"{name}.spc,{ppm},999\n" for name, ppm in zip("abc", theirs, strict=False))
    result = answer("independent", RESULTS, f"file,CO_ppm,NO_ppm\n{rows}", options=("--gas", "CO"))
    assert result["verdict"] == verdict


def test_names_are_printed_as_text(stats):
    table = "file,[red]x_ppm\n[b]\x1b.spc,5\n"
    output = stats("audit", table, table).stdout
    assert "[red]x in [b] .spc" in output


@pytest.mark.parametrize(
    ("name", "texts", "options", "cause"),
    [
        ("rata", [RUNS.replace("yes", "maybe", 1)], (), "neither yes nor no"),
        ("rata", [RUNS.replace("yes", "", 1)], (), "but not this"),
        ("rata", [RUNS + "9,1,1,yes"], (), "not a new run"),
        ("rata", [RUNS + "Mean of 9,1,1,yes"], (), "totals"),
        ("rata", ["run,reference,cem\n1,2,3"], (), "fewer than two"),
        ("rata", [RUNS], ("--standard", "nan"), "not a number"),
        ("spike", ["spiked,unspiked\n1,\n"], SPIKE_GAS, "unspiked is empty"),
        ("validation", [PAIRS + "1e200,1"], SPIKE_GAS, "too large"),
        ("spike", [PAIRS + "<0.5,1"], SPIKE_GAS, "line 14"),
        ("spike", [PAIRS], ("--direct", 100, "--dilution", 1), "not a spike's dilution"),
        ("audit", [RESULTS, "file,CO_ppm\nz.spc,1"], (), "has no row"),
        ("audit", [RESULTS, "file,HCl_ppm\na.spc,1"], (), "HCl_ppm"),
        ("audit", [RESULTS, "file,level\na.spc,1"], (), "no column holds a gas"),
        ("audit", [RESULTS + "x/a.spc,1,1,,1", RESULTS], (), "listed twice"),
    ],
)
def test_bad_input_is_one_line(stats, name, texts, options, cause):
    result = stats(name, *texts, options=options)
    errors = [line for line in result.stderr.splitlines() if not line.startswith("Note: ")]
    assert (result.exit_code, result.stdout, len(errors)) == (2, "", 1)
    assert cause in result.stderr


def level_runs(reference, cem):
    return "run,reference,cem\n" + "".join(f"{run},{reference},{cem}\n" for run in range(1, 10))


@pytest.mark.parametrize(
    ("rule", "reference", "cem", "percent", "verdict"),
    [
        ("ps18", 0.07, 0.055, 15, "pass"),  # Of the standard, 0.1.
        ("ps18", 0.07, 0.054, 16, "fail"),
        ("ps18", 0.075, 0.06, 20, "pass"),  # Not under 75 % of it, so of the reference.
        ("ps18", 0.08, 0.0632, 21, "fail"),
        ("ps15", 0.07, 0.055, 150 / 7, "fail"),
        ("ps15", 0.04, 0.028, 12, "fail"),
        ("ps18", 0.04, 0.028, 12, "pass"),
    ],
)
def test_ps_18_allows_15_percent_of_the_standard(answer, rule, reference, cem, percent, verdict):
    options = ("--standard", 0.1, "--rule", rule)
    result = answer("rata", level_runs(reference, cem), options=options)
    assert (result["relative_accuracy_percent"], result["verdict"]) == (approx(percent), verdict)
    assert {one["clause"].startswith("PS-18") for one in result["figures"]} == {rule == "ps18"}


def test_ps_18_serves_for_relative_accuracy_alone(stats):
    assert stats("validation", PAIRS, options=(*SPIKE_GAS, "--rule", "ps18")).exit_code == 2
    given = {"library": "library.csv", "path_m": 5, "analytes": [{"gas": "HCl"}]}
    with pytest.raises(ValueError, match="no rule set called ps18"):
        TestFile.model_validate(given | {"rules": "ps18"})


def test_a_factor_that_under_corrects_is_given_with_the_true_one(stats, answer):
    # 65 % arrives of 10 ppm added and of 20 ppm native, which the spike dilutes to 18.
    table = "spiked,unspiked\n" + "18.1,12.9\n18.3,13.1\n" * 6
    result = answer("validation", table, options=SPIKE_GAS)
    assert (result["correction_factor"], result["added_factor"]) == approx((21.7 / 18.2, 1 / 0.65))
    assert (result["error_left_percent"], result["verdict"]) == (approx(-22.5), "warn")
    printed = " ".join(stats("validation", table, options=SPIKE_GAS).stdout.split())
    assert "1.19 leaves results" in result["caution"] and "1.54" in result["caution"]
    assert "1.538" in printed and "multiply" not in printed
