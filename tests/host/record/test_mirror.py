import shutil
import threading

import pytest

from host.errors import InputError
from host.record import copier
from host.record.journal import closing_hash
from host.record.manifest import write_manifest
from host.record.mirror import update_mirror
from host.record.verify import verify
from host.record.writer import JobWriter


@pytest.fixture
def usb(tmp_path):
    (tmp_path / "usb").mkdir()
    return tmp_path / "usb"


def test_the_copy_catches_up_after_its_disk_was_away(tmp_path, usb):
    folder = tmp_path / "job"
    with JobWriter.create(folder, usb / "job") as writer:
        writer.store("spectra/a.spc", b"before")
        writer.sync_mirror()
        assert not writer.mirror_problem
        usb.rename(tmp_path / "pocket")
        writer.store("spectra/b.spc", b"while away")
        writer.sync_mirror()
        assert writer.mirror_problem
        assert "away" in writer.mirror_problem
        assert not usb.exists()
        (tmp_path / "pocket").rename(usb)
    assert not writer.mirror_problem
    assert verify(usb / "job", closing_hash(writer.folder)) == []


def test_derived_files_follow_each_time_they_are_written(job, usb):
    for text in (b"first", b"second"):
        (job / "report.html").write_bytes(text)
        write_manifest(job, ["report.html"])
        assert update_mirror(job, usb) == ""
        assert (usb / "report.html").read_bytes() == text
        assert verify(usb, closing_hash(job)) == []


@pytest.mark.parametrize("name", ["spectra/a.spc", "report.html"])
def test_a_file_changed_in_the_job_is_not_passed_off_as_copied(job, usb, name):
    (job / name).write_bytes(b"changed")
    assert "not as it was recorded" in update_mirror(job, usb)
    assert (usb / "spectra/b.spc").read_bytes() == b"second"


def test_a_file_missing_from_the_job_does_not_hold_back_the_rest(job, usb):
    (job / "spectra/a.spc").unlink()
    assert "a.spc" in update_mirror(job, usb)
    assert closing_hash(usb) == closing_hash(job)


def test_a_copy_pulled_out_in_mid_write_is_mended(job, usb):
    update_mirror(job, usb)
    journal = (job / "journal.jsonl").read_bytes()
    (usb / "journal.jsonl").write_bytes(journal[: journal.index(b"b.spc")])
    (usb / "spectra/b.spc").write_bytes(b"sec")
    assert update_mirror(job, usb) == ""
    assert verify(usb) == []


def test_a_file_lost_from_the_copy_is_copied_again(job, usb):
    update_mirror(job, usb)
    (usb / "spectra/a.spc").unlink()
    (usb / "report.html").write_bytes(b"")
    assert update_mirror(job, usb) == ""
    assert verify(usb) == []


@pytest.mark.parametrize(("inner", "cause"), [(".", "another job"), ("spectra", "other files")])
def test_a_folder_in_use_is_never_written_to(tmp_path, job, inner, cause):
    with JobWriter.create(tmp_path / "new", job / inner) as writer:
        writer.store("spectra/a.spc", b"other")
    assert cause in writer.mirror_problem
    assert verify(job) == verify(tmp_path / "new") == []


def test_a_copy_that_is_ahead_of_a_shortened_job_is_kept(job, usb):
    update_mirror(job, usb)
    lines = (job / "journal.jsonl").read_bytes().splitlines(keepends=True)
    (job / "journal.jsonl").write_bytes(b"".join(lines[:3]))
    assert update_mirror(job, usb)
    assert verify(usb) == []


def test_a_hung_disk_does_not_stop_the_job(tmp_path, usb, monkeypatch):
    answers, write_file = threading.Event(), copier.write_file
    monkeypatch.setattr(copier, "write_file", lambda *a: answers.wait() and write_file(*a))
    with JobWriter.create(tmp_path / "job", usb) as writer:
        try:
            for _ in range(3):
                writer.store("x.spc", b"x")
            assert writer.mirror_problem
        finally:
            answers.set()
    assert verify(usb, closing_hash(writer.folder)) == []


def test_the_copy_can_carry_the_job_on(job, usb):
    update_mirror(job, usb)
    shutil.rmtree(job)
    with JobWriter.reopen(usb, job) as writer:
        writer.store("spectra/c.spc", b"third")
    assert (job / "spectra/a.spc").read_bytes() == b"first"
    assert closing_hash(job) == closing_hash(usb)


def test_a_copy_inside_the_job_is_refused(tmp_path):
    with pytest.raises(InputError, match="overlaps"):
        JobWriter.create(tmp_path / "job", tmp_path / "job" / "copy")
    assert not (tmp_path / "job").exists()
