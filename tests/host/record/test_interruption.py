"""Kills and full disks."""

import errno
import itertools
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from host.errors import InputError
from host.record import disk
from host.record.journal import read_journal
from host.record.verify import Problem, verify
from host.record.writer import JobWriter
from tests.support import ROOT, require


def spectrum(tag):
    return tag.encode() * 2000


def write_until_killed(folder, mirror, life, pipe):
    os.write(pipe, b"\n")
    writer = JobWriter.reopen(folder, mirror)
    for step in itertools.count():
        tag = f"{life}.{step}"
        if step % 2:
            writer.append_all([{"type": "tick"}, {"type": "tick", "tag": tag}])
        else:
            writer.store("spectra/latest.spc", spectrum(tag), tag=tag)
        os.write(pipe, f"{tag}\n".encode())


def kill_a_hundred_writers(folder, mirror):
    """Prints what they acknowledged. Some die while recovering from the last one's death."""
    moments = random.Random(320)
    for life in range(100):
        reading, writing = os.pipe()
        child = os.fork()
        if not child:
            try:
                write_until_killed(folder, mirror, life, writing)
            finally:
                os._exit(1)
        os.close(writing)
        with os.fdopen(reading) as acknowledged:
            for _ in range(moments.randint(1, 4)):
                print(acknowledged.readline(), flush=True)
            time.sleep(moments.uniform(0, 0.005))
            os.kill(child, signal.SIGKILL)
            assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
            print(acknowledged.read(), flush=True)
        # Even before any recovery, the job reads and nothing in it is called tampering.
        assert {finding.problem for finding in verify(folder)} <= {Problem.UNFINISHED}


def test_a_hundred_kills_lose_nothing_acknowledged(tmp_path):
    require(hasattr(os, "fork"), "fork")
    folder, mirror = tmp_path / "job", tmp_path / "copy"
    JobWriter.create(folder).close()
    # A fresh interpreter does the forking: this one may have threads.
    command = [sys.executable, "-m", "tests.host.record.test_interruption", folder, mirror]
    run = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="ascii", check=True)
    acknowledged = run.stdout.split()
    assert len(acknowledged) > 100
    JobWriter.reopen(folder, mirror).close()
    for copy in (folder, mirror):
        assert verify(copy) == []
        entries = {entry.get("tag"): entry for entry in read_journal(copy)}
        for tag in acknowledged:
            if entries[tag]["type"] == "file":
                assert (copy / entries[tag]["name"]).read_bytes() == spectrum(tag)


def test_a_recovery_that_was_itself_killed_is_not_called_tampering(job):
    (job / "set-aside").mkdir()
    (job / "set-aside" / "after-line-6-latest.spc").write_bytes(b"half a spectrum")
    assert [finding.problem for finding in verify(job)] == [Problem.UNFINISHED]
    JobWriter.reopen(job).close()
    assert set_aside(job) == [b"half a spectrum"]


def set_aside(folder):
    entries = [entry for entry in read_journal(folder) if entry["type"] == "set-aside"]
    return [(folder / entry["name"]).read_bytes() for entry in entries]


@pytest.mark.parametrize("torn", [b'{"n":7,"type":"che', b"\0" * 5000])
def test_a_torn_line_is_read_past_then_set_aside(job, torn):
    with (job / "journal.jsonl").open("ab") as journal:
        journal.write(torn)
    assert len(list(read_journal(job))) == 6
    JobWriter.reopen(job).close()
    assert set_aside(job) == [torn]


def test_a_file_that_missed_the_journal_is_set_aside_but_an_added_one_is_not(job):
    for name in ("c.spc", "added.spc"):
        (job / "spectra" / name).write_bytes(name.encode())
    for name in ("b.spc", "c.spc", "never-begun.spc"):
        (job / "spectra" / f"{name}.storing").touch()
    JobWriter.reopen(job).close()
    assert set_aside(job) == [b"c.spc"]
    problems = [(f.name, f.problem) for f in verify(job) if f.name != "journal.jsonl"]
    assert problems == [("spectra/added.spc", "added")]


def test_a_job_killed_before_its_first_line_reopens(tmp_path):
    (tmp_path / "journal.jsonl").write_bytes(b'{"n":1,')
    JobWriter.reopen(tmp_path).close()
    assert next(read_journal(tmp_path))["format"] == 1
    assert verify(tmp_path) == []


def test_a_reader_is_not_misled_when_a_torn_line_is_replaced_under_it(job):
    with (job / "journal.jsonl").open("ab") as journal:
        journal.write(b'{"n":7,"type":"che')
    reader = read_journal(job)
    first = next(reader)
    JobWriter.reopen(job).close()
    assert [entry["n"] for entry in (first, *reader)][:6] == [1, 2, 3, 4, 5, 6]


@contextmanager
def disk_with_room_for(size_bytes, monkeypatch):
    write_synced = disk.write_synced

    def write_what_fits(file, data):
        nonlocal size_bytes
        fits, size_bytes = data[:size_bytes], max(0, size_bytes - len(data))
        write_synced(file, fits)
        if fits != data:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(disk, "write_synced", write_what_fits)
        yield


@pytest.mark.parametrize("room_bytes", range(0, 1400, 70))
def test_a_full_disk_gives_a_clear_error_and_a_job_that_opens(tmp_path, monkeypatch, room_bytes):
    acknowledged = []
    writer = JobWriter.create(tmp_path)
    full = pytest.raises(InputError, match=r"the disk is full\. Free some space")
    with disk_with_room_for(room_bytes, monkeypatch), full, writer:
        for step in range(2):
            writer.append({"type": "tick", "step": step})
            acknowledged.append(step)
            writer.store("spectra/x.spc", b"x" * 100, step=step)
            acknowledged.append(step)
    assert [entry["step"] for entry in read_journal(tmp_path) if "step" in entry] == acknowledged
    JobWriter.reopen(tmp_path).close()
    assert verify(tmp_path) == []


def test_the_writer_goes_on_once_there_is_room(tmp_path, monkeypatch):
    with JobWriter.create(tmp_path) as writer:
        with disk_with_room_for(50, monkeypatch), pytest.raises(InputError):
            writer.store("x.spc", b"lost")
        assert writer.store("x.spc", b"kept") == "x.spc"
    assert verify(tmp_path) == []


def test_a_disk_full_from_the_start_leaves_the_folder_free(tmp_path, monkeypatch):
    with disk_with_room_for(10, monkeypatch), pytest.raises(InputError, match="full"):
        JobWriter.create(tmp_path)
    JobWriter.create(tmp_path).close()
    assert verify(tmp_path) == []


if __name__ == "__main__":
    from pathlib import Path

    kill_a_hundred_writers(*map(Path, sys.argv[1:]))
