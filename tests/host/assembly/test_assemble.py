"""A day worked by hand, from its folder and its log to its verdict."""

import csv
import shutil
from datetime import datetime

import pytest
from pypdf import PdfReader
from pytest import approx

from host.report import derive
from tests.e2e.jobs import assert_whole, summary, table, verdicts
from tests.host.assembly.field_day import Day, later, with_gas_added
from tests.support import cli


@pytest.fixture(scope="module")
def day(shared_data, tmp_path_factory):
    return Day.written(shared_data, tmp_path_factory.mktemp("field") / "day", "--seed", 11)


@pytest.fixture
def job(tmp_path, monkeypatch):
    """With the page alone, which has all that the other reports have."""
    monkeypatch.setattr(derive, "REPORTS", {"report.html": derive.REPORTS["report.html"]})
    return tmp_path / "job"


def assert_true(day, job, names=("Run 1", "Run 2", "Run 3")):
    runs = {run["name"]: run for run in summary(job)["runs"] if run["spectra"]}
    assert tuple(runs) == names
    for name, run in runs.items():
        for gas, ppm in day.truth()[name].items():
            assert run["mean_ppm"][gas] == approx(ppm, rel=0.02)
    return runs


def page(job):
    return (job / "report.html").read_text(encoding="utf-8")


def test_a_clean_day_passes_and_is_a_job_like_any_other(day, tmp_path):
    job = tmp_path / "job"
    assert day.assemble(job).exit_code == 0
    assert_whole(job)
    assert all(118 <= run["spectra"] < 122 for run in assert_true(day, job).values())
    rows = table(job, "results.csv")
    assert [row["file"] for row in rows] == sorted(
        x.name for x in (day.folder / "spectra").iterdir()
    )
    assert all(row["NH3_ppm"] for row in rows)
    for logged in (row for row in day.rows() if not row["value"]):
        first, *rest = (x for x in rows if logged["start"] <= x["time"] < logged["end"])
        assert first["excluded"]  # Half of it is the gas before.
        assert {row["kind"] for row in rest[:-1]} == {logged["kind"]}
    attested = {one["id"]: one["attested"] for one in summary(job)["checks"]}
    assert all(attested[id] for id in ("leak.sampling", "leak.cell", "purge", "run.duration"))
    assert not any(attested[id] for id in ("cts.post", "spike.added", "background"))

    first_page = PdfReader(job / "report.pdf").pages[0].extract_text()
    assert f"{summary(job)['runs'][0]['mean_ppm']['CH4']:.1f}" in first_page

    assert cli("verify", job).exit_code == 0
    assert cli("export", job, "--out", tmp_path / "audit.zip").exit_code == 0
    assert "Nothing changed" in cli("reprocess", job, "--out", tmp_path / "again").output
    assert table(tmp_path / "again", "results.csv") == rows
    assert (tmp_path / "again/inputs/log.csv").read_bytes() == (day.folder / "log.csv").read_bytes()


@pytest.mark.parametrize(
    ("options", "check", "words"),
    [
        (("--loss", 42), "spike.added", "Recovery of the added part failed"),
        (("--fault", "late-loss"), "spike.recovery", "Spike recovery failed"),
        (("--fault", "cts-drift"), "cts.post", "Post-test CTS failed"),
        (("--fault", "log-hour-off"), "log", "--clock-offset -3600"),
    ],
)
def test_a_bad_day_fails_and_the_report_says_why(shared_data, tmp_path, job, options, check, words):
    day = Day.written(shared_data, tmp_path / "day", "--seed", 12, *options)
    assert day.assemble(job).exit_code == 1
    assert (summary(job)["verdict"], verdicts(job, check)[-1]) == ("fail", "fail")
    assert words in page(job)
    if check == "log":
        assert not summary(job)["runs"]
        assert all(row["excluded"] for row in table(job, "results.csv"))
        assert day.assemble(tmp_path / "again", "--clock-offset", -3600).exit_code == 0
        assert_true(day, tmp_path / "again")


def test_a_log_kept_to_the_minute_by_a_fast_watch_still_gives_true_means(day, job):
    rows = day.rows()
    for row in rows:
        for key in ("start", "end"):
            row[key] = (
                f"{datetime.fromisoformat(later(row[key], seconds=80)).astimezone():%I:%M %p}"
            )
        row["kind"] = {"background": "N2", "sample": f"Run #{row['run']}"}.get(
            row["kind"], row["kind"]
        )
        row["run"] = ""
    assert day.assemble(job, rows=rows).exit_code == 0, summary(job)["shortfalls"]
    assert_true(day, job)


def test_nitrogen_that_is_stack_gas_is_named_and_is_nobodys_background(day, job):
    rows = day.rows()
    wait = next(row for row in rows if row["kind"] == "spiked")["end"]
    rows.insert(7, rows[2] | {"start": wait, "end": later(wait, minutes=4)})
    assert day.assemble(job, rows=rows).exit_code == 1
    [why] = summary(job)["shortfalls"]
    assert "line 9 of the log has nitrogen" in why and "show stack gas" in why
    assert "an offset of -43 min" in why
    assert_true(day, job)


def test_a_run_that_runs_into_a_spike_does_not_average_it(day, job):
    rows = [row for n, row in enumerate(day.rows()) if n not in (10, 11)]
    rows[9]["end"] = later(rows[9]["end"], minutes=16)
    assert day.assemble(job, rows=rows).exit_code == 1
    assert any("show spiked stack gas" in text for text in summary(job)["cautions"])
    assert any("for which the log has no row" in text for text in summary(job)["cautions"])
    assert_true(day, job)


def test_analyte_in_a_later_background_does_not_lower_runs_unseen(day, job, tmp_path):
    """The nitrogen holds 1 % of the spike gas: 3.8 ppm of NH3, where the stack has some 25."""
    spectra = with_gas_added(day, tmp_path / "spectra", range(15, 25), 0.01, source=45)
    assert day.assemble(job, spectra=spectra).exit_code == 1
    found = summary(job)
    check = next(one for one in found["checks"] if one["id"] == "background.analyte")
    lost = 1 - found["runs"][0]["mean_ppm"]["NH3"] / day.truth()["Run 1"]["NH3"]
    assert (check["verdict"], check["values"]["NH3"]) == ("fail", approx(100 * lost, abs=2))


def test_a_spike_valve_left_ajar_is_named_with_what_it_added(day, job, tmp_path):
    spectra = with_gas_added(day, tmp_path / "spectra", range(247, 369), 0.02, source=45)
    day.assemble(job, spectra=spectra)
    assert verdicts(job, "spike.stray") == ["warn"]
    assert any("Spike gas in the run" in text for text in summary(job)["deviations"])


def test_checks_that_were_not_made_are_named_and_the_results_still_shown(day, job):
    rows = [row for row in day.rows()[:-3] if row["kind"] not in ("leak.cell", "background")]
    assert day.assemble(job, rows=rows).exit_code == 1
    found = summary(job)
    assert found["verdict"] == "incomplete"
    unmade = {one["id"] for one in found["checks"] if one["verdict"] == "not-run"}
    assert unmade == {"leak.cell", "background", "cts.post", "leak.sampling"}
    assert "the log has no cts row after the last run" in page(job)
    assert "Run 3, ppm wet" in page(job)
    assert_true(day, job)


def test_purges_come_from_the_logged_flow(day, job):
    rows = day.rows()
    rows[3]["cell_flow_lpm"] = "0.35"  # Ten volumes of 0.2 L take 5.7 of the CTS's 6 minutes.
    rows[8]["cell_flow_lpm"] = "0.4"  # And 5 of Run 2's 61.
    assert day.assemble(job, rows=rows).exit_code == 1
    assert "Purge failed: 9.625 cell volumes" in summary(job)["shortfalls"][0]
    assert assert_true(day, job)["Run 2"]["spectra"] == 112


def test_time_with_no_spectra_is_not_run_time(day, job, tmp_path):
    spectra = shutil.copytree(day.folder / "spectra", tmp_path / "spectra")
    for file in sorted(spectra.iterdir())[150:170]:
        file.unlink()
    assert day.assemble(job, spectra=spectra).exit_code == 1
    assert "Run length failed: 51 min" in summary(job)["shortfalls"][0]


def test_the_draft_finds_each_gas_and_can_be_assembled(day, job, tmp_path):
    draft, words = (
        tmp_path / "draft.csv",
        (day.folder / "test.toml", "--spectra", day.folder / "spectra"),
    )
    assert cli("assemble", *words, "--suggest", draft).exit_code == 0
    with draft.open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    standards = ("background", "cts", "direct", "spiked")
    found, true = ([x for x in log if x["kind"] in standards] for log in (rows, day.rows()))
    assert [row["kind"] for row in found] == [row["kind"] for row in true]
    for ours, theirs in zip(found, true, strict=True):
        for key in ("start", "end"):
            apart = datetime.fromisoformat(ours[key]) - datetime.fromisoformat(theirs[key])
            assert abs(apart.total_seconds()) <= 30
    assert [row["run"] for row in rows if row["run"]] == ["1", "2", "3"]
    assert cli("assemble", *words, "--suggest", draft).exit_code == 2

    assert day.assemble(job, rows=rows).exit_code == 1
    assert summary(job)["verdict"] == "incomplete"
    assert "the log gives no flow" in page(job)


def test_bad_input_leaves_no_job(day, job, tmp_path):
    copied = shutil.copytree(day.folder / "spectra", tmp_path / "copy", copy_function=shutil.copy)
    without = tmp_path / "test.toml"
    without.write_text((day.folder / "test.toml").read_text().split("[manual]")[0])
    for options, words in (
        ({"spectra": copied}, "keeps each file"),
        ({"spectra": tmp_path / "nowhere"}, "no such folder"),
        ({"test": without}, "cell_volume_l"),
    ):
        result = day.assemble(job, **options)
        assert (result.exit_code, words in result.stderr, job.exists()) == (2, True, False)
