import hashlib
import json
import os
import tempfile
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from host.errors import InputError
from host.record.journal import OPENED, Head, closing_hash, encode_line, is_closed, read_journal
from host.record.verify import verify
from host.record.writer import JobWriter


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_chain_can_be_checked_with_hashlib_alone(job):
    previous = "0" * 64
    for number, line in enumerate((job / "journal.jsonl").read_bytes().splitlines(), 1):
        entry = json.loads(line)
        assert (entry["n"], entry["prev"]) == (number, previous)
        previous = hashlib.sha256(line[: line.rindex(b',"hash":')]).hexdigest()
        assert entry["hash"] == previous
    assert closing_hash(job) == previous


def test_events_and_files_come_back_as_given(job):
    opened, check, stored, _, note, _ = read_journal(job)
    assert opened["format"] == 1
    assert (check["value"], note["text"]) == (6.1, "191 °C\nsteady")
    assert (stored["type"], stored["kind"]) == ("file", "cts")
    assert stored["sha256"] == hashlib.sha256(b"first").hexdigest()
    assert (job / stored["name"]).read_bytes() == b"first"


def test_a_batch_is_synced_once_and_before_it_is_acknowledged(tmp_path, monkeypatch):
    with JobWriter.create(tmp_path) as writer, monkeypatch.context() as patch:
        lines_at_sync = []
        patch.setattr(os, "fsync", lambda _: lines_at_sync.append(len([*read_journal(tmp_path)])))
        writer.append_all({"type": "tick"} for _ in range(5))
        assert lines_at_sync == [6]


def test_create_refuses_a_folder_in_use_and_leaves_it_alone(job):
    before = contents(job)
    with pytest.raises(InputError, match="already holds a job"):
        JobWriter.create(job)
    for taken in (job / "spectra", job / "report.html"):
        with pytest.raises(InputError, match="not an empty folder"):
            JobWriter.create(taken)
    assert contents(job) == before


def test_there_is_one_writer_at_a_time_and_readers_are_welcome(tmp_path):
    with JobWriter.create(tmp_path) as writer:
        with pytest.raises(InputError, match="another program"):
            JobWriter.reopen(tmp_path)
        writer.append({"type": "note"})
        assert [entry["type"] for entry in read_journal(tmp_path)] == [OPENED, "note"]
        assert not is_closed(tmp_path)
    assert is_closed(tmp_path)
    assert verify(tmp_path) == []


def test_reopening_and_closing_changes_nothing(job):
    before = contents(job)
    JobWriter.reopen(job).close()
    assert contents(job) == before


def test_a_closed_writer_takes_nothing_more(job):
    with JobWriter.reopen(job) as writer:
        pass
    with pytest.raises(ValueError, match="closed"):
        writer.store("spectra/late.spc", b"")
    assert verify(job) == []


@pytest.mark.parametrize("event", [{}, {"type": "file"}, {"type": "note", "hash": "0"}])
def test_an_event_cannot_pose_as_the_record_s_own(job, event):
    with JobWriter.reopen(job) as writer, pytest.raises(ValueError, match="type"):
        writer.append_all([{"type": "fine"}, event])
    assert verify(job) == []


def test_threads_can_share_a_writer(tmp_path):
    with JobWriter.create(tmp_path) as writer, ThreadPoolExecutor(4) as pool:
        names = list(pool.map(lambda i: writer.store("x.spc", bytes([i])), range(40)))
    assert [(tmp_path / name).read_bytes()[0] for name in names] == list(range(40))
    assert verify(tmp_path) == []


def test_a_line_longer_than_a_block_can_end_the_journal(tmp_path):
    with JobWriter.create(tmp_path) as writer:
        writer.append({"type": "note", "text": "x" * 50_000})
        assert closing_hash(tmp_path) == list(read_journal(tmp_path))[-1]["hash"]


def test_a_later_format_is_refused(tmp_path):
    line, _ = encode_line({"type": OPENED, "format": 2}, Head())
    (tmp_path / "journal.jsonl").write_bytes(line)
    for use in (verify, JobWriter.reopen, lambda folder: list(read_journal(folder))):
        with pytest.raises(InputError, match=r"format 2.*newer ftircart"):
            use(tmp_path)


def test_a_later_format_with_other_hashes_is_not_called_an_edit(tmp_path):
    (tmp_path / "journal.jsonl").write_text(f'{{"type":"{OPENED}","format":2}}\n', encoding="ascii")
    with pytest.raises(InputError, match="format 2"):
        verify(tmp_path)


@pytest.mark.parametrize(
    ("wanted", "used"),
    [
        ("spectra/Run 1 é.spc", "spectra/Run 1 é.spc"),
        ("SPECTRA/A.SPC", "spectra/A~7.SPC"),
        ("../../up.spc", "up.spc"),
        ("C:\\data\\a?.spc", "C_/data/a_.spc"),
        ("spectra/NUL.spc", "spectra/_NUL.spc"),
        ("Journal.jsonl", "Journal~7.jsonl"),
        ("report.html", "report~7.html"),
        ("REPORT.html", "REPORT~7.html"),
        ("report.html/x", "report.html_/x"),
        ("spectra", "spectra~7"),
        ("", "unnamed"),
    ],
)
def test_names_are_made_safe_and_unique(job, wanted, used):
    with JobWriter.reopen(job) as writer:
        assert writer.store(wanted, b"new") == used
    assert (job / used).read_bytes() == b"new"


_PIECES = st.sampled_from(
    [*"/\\. aA:é\n\udc80", "e\u0301", "..", "con", ".storing", "set-aside", "ß" * 90, "~2"]
)


@given(st.lists(st.lists(_PIECES, max_size=6).map("".join), max_size=6))
def test_any_names_can_be_stored_and_copied_to_windows(wanted):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "job"
        with JobWriter.create(folder) as writer:
            used = [writer.store(name, bytes([i])) for i, name in enumerate(wanted * 2)]
        assert verify(folder) == []
        assert [(folder / name).read_bytes()[0] for name in used] == list(range(len(used)))
    assert len({unicodedata.normalize("NFD", name).casefold() for name in used}) == len(used)
    for name in used:
        assert not PureWindowsPath(name).anchor
        assert not set(name) & set('<>:"|?*\\\n')
        assert not any(part.endswith((" ", ".")) or part == "con" for part in name.split("/"))
