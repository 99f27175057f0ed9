"""A job that a release stored opens whole, and is judged as that release judged it."""

import zipfile
from itertools import product
from pathlib import Path

import pytest

from device.rules import EDITION
from host.api import verify
from tests.release.pinned import run
from tools.release.samples import REPORTS
from tools.release.shapes import file_keys, lost, read_journal, read_json, read_table

WHOLE = ["hosted", "failed", "push-button"]
WITHOUT_REPORTS = ["cem", "validation", "joined"]
STATUS = {"pass": 0, "fail": 1, "incomplete": 1}
WORDING = {"message", "title", "clause", "note"}  # It may improve.
JUDGED = ("verdict", "cell_volume_l", "checks", "runs", "runs_set_aside", "measured", "emissions")


def changes(old, new, share, path=""):
    """Where `new` departs from `old`. It may have more keys, and numbers may move by `share`."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - WORDING:
            yield from changes(old[key], new.get(key, "(absent)"), share, f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(*pair, share, f"{path}[{number}]")
    elif new != (pytest.approx(old, rel=share, abs=share) if isinstance(old, float) else old):
        yield f"{path}: was {old!r:.100}, is {new!r:.100}"


def judgement(job):
    summary = read_json(job / "summary.json")
    return {key: summary[key] for key in JUDGED}


def changes_on_reprocessing(stored, job):
    """Today's rules add checks, and measure the spike otherwise. Its verdicts must stand."""
    made = {(one["step"], one["id"]) for one in stored["checks"]}
    now = judgement(job)
    now["checks"] = [one for one in now["checks"] if (one["step"], one["id"]) in made]
    checks = [
        {key: one[key] for key in ("id", "verdict")} if one["step"] == "spike" else one
        for one in stored["checks"]
    ]
    # A mean now has every valid spectrum in it, which moves it by far less than its uncertainty.
    for was, is_now in zip(stored["runs"], now["runs"], strict=True):
        for key, gas in product(("mean_ppm", "u95_ppm"), was["mean_ppm"]):
            if abs(is_now[key][gas] - was[key][gas]) < was["u95_ppm"][gas] / 10:
                is_now[key][gas] = was[key][gas]
    return list(changes(stored | {"checks": checks}, now, 1e-3))


def tables(job):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    return {
        path.name: [{key: cell(text) for key, text in row.items()} for row in read_table(path)]
        for path in job.glob("*.csv")
    }


def settings(job):
    return [event["settings"] for event in read_journal(job) if event["type"] == "test"][-1]


@pytest.mark.parametrize("name", WHOLE + WITHOUT_REPORTS)
def test_it_verifies(samples, name):
    found = {(finding.name, finding.problem) for finding in verify(samples / "jobs" / name)}
    assert found == {(report, "removed") for report in REPORTS if name in WITHOUT_REPORTS}


def test_the_signed_hash_still_matches(samples):
    signed = read_json(samples / "jobs/hosted/summary.json")["closing_hash"]
    run(f"verify jobs/hosted --hash {signed}")


@pytest.mark.parametrize("name", ["hosted", "failed", "cem", "validation"])
def test_report_and_export_give_what_was_stored(release, unpacked, samples, name):
    old, new = unpacked(release) / "jobs" / name, samples / "jobs" / name
    stored = judgement(old)
    run(f"report jobs/{name}", STATUS[stored["verdict"]])
    assert list(changes(stored, judgement(new), 1e-6)) == []
    assert list(changes(tables(old), tables(new), 1e-6)) == []
    for file in ("summary.json", "manifest.json"):
        assert lost(file_keys(old / file), file_keys(new / file)) == []
    assert read_journal(new) == read_journal(old)  # So its signed hash stands.
    assert all((new / report).is_file() for report in REPORTS)

    run(f"export jobs/{name} --out audit.zip")
    with zipfile.ZipFile("audit.zip") as archive:
        archive.extractall("audit")
    assert verify(new) == verify(samples / "audit/job") == []
    assert read_journal(samples / "audit/job") == read_journal(old)


@pytest.mark.parametrize("name", ["hosted", "failed", "cem"])
def test_reprocess_gives_what_was_stored(release, unpacked, samples, name):
    old, new = unpacked(release) / "jobs" / name, samples / "new"
    stored = judgement(old)
    if name in WITHOUT_REPORTS:
        run(f"report jobs/{name}")
    run(f"reprocess jobs/{name} --out new", STATUS[stored["verdict"]])
    assert changes_on_reprocessing(stored, new) == []
    assert list(changes(settings(old), settings(new), 0)) == []
    assert lost(file_keys(old / "journal.jsonl"), file_keys(new / "journal.jsonl")) == []
    assert verify(new) == []


def test_a_push_button_record_joins_its_spectra(samples):
    """With the test file read anew, which shows that it too opens whole."""
    run("reprocess jobs/push-button --spectra spectrometer --test test.toml --out new")
    old, new = samples / "jobs/joined", samples / "new"
    assert changes_on_reprocessing(judgement(old), new) == []
    assert lost(file_keys(old / "journal.jsonl"), file_keys(new / "journal.jsonl")) == []
    stored, now = settings(old), settings(new)
    for one in (stored, now):  # These are wherever the file was.
        one["cart"]["secret_file"] = Path(one["cart"]["secret_file"]).name
        one["spectrometer"]["folder"] = Path(one["spectrometer"]["folder"]).name
    assert list(changes(stored, now, 0)) == []
    assert verify(new) == []


def test_a_check_that_did_not_then_exist_is_not_made_and_fails_nothing(samples):
    output = run("reprocess jobs/hosted --out new").stdout
    summary = read_json(samples / "new/summary.json")
    assert (summary["verdict"], summary["edition"]) == ("pass", EDITION)
    assert "Closing spike: not made" in output
    assert "Closing leak check: not made" in output
    assert len(summary["not_checked"]) == 2
