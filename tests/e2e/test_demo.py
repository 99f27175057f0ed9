import itertools

import pytest

from tests.e2e import jobs
from tests.support import cli

# Typed from the interface, not read from the code.
OTHER_PROGRAMS = [
    "validation-two-line", "validation-two-analyzer", "start-up", "shut-down", "cell-volume",
    "linearity", "residence-time", "system-calibration", "audit", "self-test", "standby",
]  # fmt: skip
FAILING_FAULTS = {
    "cell-leak": "leak.cell",
    "line-leak": "leak.sampling",
    "empty-cylinder": "purge",
    "spike-overflow": "spike.ratio",
    "line-loss": "spike.recovery",
    "cold-line": "temperature",
    "stuck-gauge": "sensor",
    "missed-trigger": "spectrometer",
    "cts-drift": "cts.post",
    "wet-nitrogen": "background",
}


def demo(folder, *words, status=0):
    result = cli("demo", "--out", folder, *words)
    assert result.exit_code == status, result.output
    jobs.assert_whole(folder)
    assert cli("verify", folder).exit_code == 0
    return result


def assert_clean_pass(folder):
    summary = jobs.summary(folder)
    assert summary["verdict"] == "pass"
    assert [check for check in summary["checks"] if check["verdict"] != "pass"] == []


def assert_good_emissions_test(folder):
    assert_clean_pass(folder)
    jobs.assert_true_to_the_stack(folder)
    runs = jobs.summary(folder)["runs"]
    assert len(runs) == 3
    for run in runs:
        assert run["end_s"] - run["start_s"] >= 3600
        assert run["independent_samples"] >= 8
    changes, samples = jobs.recount_purges(folder)
    assert changes >= 10  # Nitrogen, CTS, twice (spike gas, stack, spiked, stack), CTS.
    assert samples >= 3 * 8 + 2 * 3


@pytest.mark.parametrize("program", ["emissions-test", "validation"])
def test_the_report_made_from_memory_is_the_one_that_the_journal_gives(tmp_path, program):
    demo(tmp_path, "--program", program)
    hashes = (tmp_path / "manifest.json").read_text()
    assert cli("report", tmp_path).exit_code == 0
    assert (tmp_path / "manifest.json").read_text() == hashes


@pytest.mark.parametrize("program", ["emissions-test", "batch", "static"])
def test_an_emissions_test_passes_and_finds_what_the_stack_held(tmp_path, program):
    result = demo(tmp_path, "--program", program, "--seed", 11)
    assert_good_emissions_test(tmp_path)
    assert "SIMULATED, synthetic spectra" in result.stdout


def test_so_does_one_built_from_measured_spectra(tmp_path, shared_data):
    demo(tmp_path, "--library", shared_data / "library" / "library.csv", "--seed", 12)
    assert_good_emissions_test(tmp_path)


def test_a_screening_runs_from_interferograms(tmp_path):
    demo(tmp_path, "--program", "screening", "--interferograms")
    assert_clean_pass(tmp_path)
    jobs.assert_true_to_the_stack(tmp_path)
    assert not any("interferograms" in text for text in jobs.summary(tmp_path)["cautions"])


@pytest.mark.parametrize("program", OTHER_PROGRAMS)
def test_every_other_program_passes(tmp_path, program):
    demo(tmp_path, "--program", program, "--seed", len(program))
    assert_clean_pass(tmp_path)


def test_a_validation_alternates_pairs_six_times(tmp_path):
    demo(tmp_path, "--program", "validation")
    assert_clean_pass(tmp_path)
    rows = jobs.table(tmp_path, "results.csv")
    kinds = [row["kind"] for row in rows if row["independent"] == "true"]
    assert kinds == 6 * ["unspiked", "unspiked", "spiked", "spiked"]
    assert jobs.recount_purges(tmp_path) == (15, 24)


def test_a_recorded_library_serves_analyze(tmp_path):
    job, results = tmp_path / "job", tmp_path / "results.csv"
    demo(job, "--program", "references")
    library = job / "library" / "library.csv"
    level = next(row for row in jobs.table(job, "library/library.csv") if row["compound"] == "CO")
    spectrum = library.with_name(level["file"])
    assert cli("analyze", spectrum, "--library", library, "--out", results).exit_code == 0
    [found] = jobs.table(tmp_path, results.name)
    assert float(found["CO_ppm"]) == pytest.approx(float(level["ppm"]), rel=0.01)


def test_cem_runs_over_a_day_with_hourly_averages(tmp_path):
    demo(tmp_path, "--program", "cem")
    assert_clean_pass(tmp_path)
    jobs.assert_true_to_the_stack(tmp_path)
    hours = jobs.table(tmp_path, "hourly.csv")
    assert len(hours) >= 25
    _, *percents = sorted(
        float(hour["valid_percent"]) for hour in hours[1:-2]
    )  # One has the spike.
    assert all(50 < percent <= 100 for percent in percents)
    cts_s = [
        float(row["time_s"]) for row in jobs.table(tmp_path, "results.csv") if row["kind"] == "cts"
    ]
    assert max(later - earlier for earlier, later in itertools.pairwise(cts_s)) <= 86_400
    assert len(jobs.verdicts(tmp_path, "cts.post")) >= 2


@pytest.mark.parametrize(("fault", "check"), FAILING_FAULTS.items())
def test_a_fault_fails_its_own_check_and_no_other(tmp_path, fault, check):
    result = demo(tmp_path, "--fault", fault, "--seed", len(fault), status=1)
    summary = jobs.summary(tmp_path)
    assert summary["verdict"] == "fail"
    [failed] = [one for one in summary["checks"] if one["verdict"] == "fail"]
    assert failed["id"] == check
    assert jobs.verdicts(tmp_path, check)[-1] == "fail"
    assert failed["clause"] in failed["message"]
    assert failed["message"] in result.stdout


def test_a_bent_detector_fails_the_linearity_check(tmp_path):
    demo(tmp_path, "--program", "linearity", "--fault", "nonlinear-detector", status=1)
    assert jobs.verdicts(tmp_path, "linearity") == ["fail"]


def test_dirty_mirrors_warn_and_get_a_new_background(tmp_path):
    demo(tmp_path, "--fault", "dirty-mirrors")
    assert "warn" in jobs.verdicts(tmp_path, "background.drift")
    rows = jobs.table(tmp_path, "results.csv")
    assert [row["kind"] for row in rows].count("background") == 2
    drifted = [row for row in rows if "drifted" in row["excluded"]]
    assert drifted
    assert {row["independent"] for row in drifted} == {"false"}
    jobs.assert_true_to_the_stack(tmp_path)
    jobs.recount_purges(tmp_path)


def test_an_unknown_gas_shows_in_the_residual(tmp_path):
    demo(tmp_path, "--program", "screening", "--fault", "unknown-gas", "--fault-onset", 0)
    assert jobs.verdicts(tmp_path, "residual") == ["warn"]


def test_a_folder_that_holds_a_job_is_left_alone(tmp_path):
    demo(tmp_path, "--program", "cell-volume")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    result = cli("demo", "--out", tmp_path)
    assert result.exit_code == 2
    [line] = result.stderr.splitlines()
    assert "already holds a job" in line
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
