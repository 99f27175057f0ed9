import json
import shutil

import pytest

from host.errors import InputError
from host.record.journal import Head, closing_hash, encode_line, read_journal
from host.record.manifest import write_manifest
from host.record.verify import verify
from host.record.writer import JobWriter
from tests.support import cli

JOURNAL, MANIFEST = "journal.jsonl", "manifest.json"


def found(folder, signed=None):
    return [(finding.name, finding.problem) for finding in verify(folder, signed)]


def keep_lines(job, numbers):
    lines = (job / JOURNAL).read_bytes().splitlines(keepends=True)
    (job / JOURNAL).write_bytes(b"".join(lines[number - 1] for number in numbers))


def test_a_moved_job_verifies(job, tmp_path):
    assert found(shutil.move(job, tmp_path / "elsewhere é"), None) == []


@pytest.mark.parametrize("name", ["spectra/a.spc", "report.html"])
def test_a_changed_file_is_named(job, name):
    (job / name).write_bytes((job / name).read_bytes() + b"\n")
    assert found(job) == [(name, "changed")]


def test_a_changed_manifest_vouches_for_nothing(job):
    (job / MANIFEST).write_bytes((job / MANIFEST).read_bytes() + b"\n")
    unchecked = [("report.html", "unchecked"), ("truth.json", "unchecked")]
    assert found(job) == [(MANIFEST, "changed"), *unchecked]


@pytest.mark.parametrize("name", ["spectra/a.spc", "report.html", MANIFEST, JOURNAL])
def test_a_removed_file_is_named(job, name):
    (job / name).unlink()
    assert (name, "removed") in found(job)


@pytest.mark.parametrize("name", ["spectra/c.spc", ".hidden", f"spectra/{JOURNAL}", "x.storing"])
def test_an_added_file_is_named(job, name):
    (job / name).write_bytes(b"new")
    assert found(job) == [(name, "added")]


@pytest.mark.parametrize("name", [JOURNAL, MANIFEST])
def test_every_byte_of_the_journal_and_manifest_counts(job, name):
    original = (job / name).read_bytes()
    for position, byte in enumerate(original):
        (job / name).write_bytes(original[:position] + bytes([byte ^ 1]) + original[position + 1 :])
        assert name in dict(found(job)), position


def test_an_edited_line_is_named_and_cannot_be_read(job):
    (job / JOURNAL).write_bytes((job / JOURNAL).read_bytes().replace(b"6.1", b"3.1"))
    assert [str(finding) for finding in verify(job)] == [f"{JOURNAL}: changed: line 2 was edited"]
    for use in (JobWriter.reopen, lambda folder: list(read_journal(folder))):
        with pytest.raises(InputError, match="line 2"):
            use(job)


@pytest.mark.parametrize("numbers", [(1, 3, 4, 5, 6), (1, 2, 4, 3, 5, 6), (2, 3, 4, 5, 6)])
def test_lines_taken_out_or_swapped_break_the_chain(job, numbers):
    keep_lines(job, numbers)
    assert (JOURNAL, "changed") in found(job)


def test_changed_line_ends_are_explained(job):
    (job / JOURNAL).write_bytes((job / JOURNAL).read_bytes().replace(b"\n", b"\r\n"))
    (finding,) = [finding for finding in verify(job) if finding.name == JOURNAL]
    assert "line ends" in finding.detail


@pytest.mark.parametrize("left", range(6))
def test_a_journal_cut_short_is_named_and_cannot_be_papered_over(job, left):
    keep_lines(job, range(1, left + 1))
    for use in (JobWriter.reopen, lambda folder: write_manifest(folder, [])):
        with pytest.raises(InputError, match="cut short"):
            use(job)
    assert (JOURNAL, "cut short") in found(job)


def test_a_journal_cut_short_shows_without_the_manifest_too(job):
    keep_lines(job, range(1, 6))
    (job / MANIFEST).unlink()
    assert (JOURNAL, "unfinished") in found(job)


def test_only_the_signed_hash_shows_a_thorough_forgery(job):
    signed, head, lines = closing_hash(job), Head(), b""
    for entry in read_journal(job):
        event = {key: value for key, value in entry.items() if key not in ("n", "prev", "hash")}
        line, head = encode_line(event | ({"value": 3.1} if "value" in event else {}), head)
        lines += line
    (job / JOURNAL).write_bytes(lines)
    assert found(job) == [(JOURNAL, "changed")]
    (job / MANIFEST).unlink()
    write_manifest(job, ["report.html", "truth.json"])
    assert found(job) == []
    assert found(job, signed) == [(JOURNAL, "other hash")]


def test_writing_one_derived_file_again_does_not_excuse_another(job):
    signed = closing_hash(job)
    for name in ("report.html", "truth.json"):
        (job / name).write_bytes(b"again")
    write_manifest(job, ["report.html"])
    assert found(job, signed) == [("truth.json", "changed")]


def test_a_job_that_went_on_needs_its_report_again(job):
    signed = closing_hash(job)
    with JobWriter.reopen(job) as writer:
        writer.append({"type": "note"})
    assert found(job) == [(JOURNAL, "unfinished")]
    write_manifest(job, ["report.html"])
    assert found(job) == []
    assert "line 6 of 8" in verify(job, signed)[0].detail


def test_the_command_takes_a_hash_as_copied_from_paper(job):
    digits = closing_hash(job)
    result = cli("verify", job, "--hash", f" {digits[:32].upper()} {digits[32:]}")
    assert result.exit_code == 0
    assert digits in result.stdout
    assert cli("verify", job, "--hash", "0" * 64).exit_code == 1


def test_the_command_names_the_file_and_fails(job):
    (job / "[red]x").write_bytes(b"")
    result = cli("verify", job)
    assert result.exit_code == 1
    assert "[red]x: added" in result.stdout
    answer = json.loads(cli("verify", job, "--json").stdout)
    assert (answer["intact"], answer["findings"][0]["name"]) == (False, "[red]x")


def test_the_command_refuses_bad_input_in_one_line(job):
    for words in ([job / "spectra"], [job / "none"], [job / JOURNAL], [job, "--hash", "abc"]):
        result = cli("verify", *words)
        assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
