import os
import shutil
from pathlib import Path

import pytest

from host.inputs.watch import FolderWatcher


class Bench:
    """A watched folder, on a clock that the test turns."""

    def __init__(self, folder):
        self.folder, self.now_s = folder, 0.0
        folder.mkdir()
        self.start()

    def start(self, **options):
        self.watcher = FolderWatcher(self.folder, 1.0, clock=lambda: self.now_s, **options)

    def write(self, name, data, mtime_s=None):
        (self.folder / name).write_bytes(data)
        if mtime_s:
            os.utime(self.folder / name, (mtime_s, mtime_s))

    def wait(self, seconds=3):
        arrivals = []
        for _ in range(round(seconds * 2)):
            arrivals += self.watcher.poll()
            self.now_s += 0.5
        return arrivals

    def data(self, seconds=3):
        return [arrival.data for arrival in self.wait(seconds)]


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "out")


def test_files_arrive_once_oldest_first(bench):
    bench.write("a", b"new", 2000)
    bench.write("b", b"old", 1000)
    assert [(one.name, one.mtime_ns / 1e9) for one in bench.wait(20)] == [("b", 1000), ("a", 2000)]


@pytest.mark.parametrize("padding", [0, 9], ids=["growing", "sized first"])
def test_a_slow_writer_is_waited_for(bench, padding):
    for size in range(1, 10):
        bench.write("a", (b"x" * size).ljust(padding, b"\0"), 1000)
        assert not bench.wait(0.5)
    assert bench.data() == [b"x" * 9]


def test_a_stalled_writer_is_waited_for_up_to_a_limit(bench):
    bench.start(is_whole=lambda data: data.endswith(b"."))
    bench.write("a", b"half")
    assert not bench.wait(25)
    assert bench.data(10) == [b"half"]
    bench.write("a", b"half and the rest.")
    assert [one.supersedes for one in bench.wait()] == [True]


def test_a_file_much_shorter_than_the_last_is_given_longer(bench):
    bench.write("a.csv", b"x" * 100)
    bench.wait()
    bench.write("b.csv", b"y" * 50)
    assert not bench.wait(8)
    assert bench.data(5) == [b"y" * 50]


def test_renaming_and_touching_count_nothing_twice(bench):
    bench.write("a.TMP", b"one")
    assert not bench.wait()
    (bench.folder / "a.TMP").rename(bench.folder / "a")
    assert bench.data() == [b"one"]
    (bench.folder / "a").rename(bench.folder / "b")
    assert not bench.wait()
    os.utime(bench.folder / "b", (5, 5))
    assert not bench.wait()


def test_a_copy_arrives_under_its_own_name(bench):
    bench.write("a", b"one", 1000)
    bench.write("b", b"one", 2000)
    assert [one.name for one in bench.wait()] == ["a", "b"]


def test_overwriting_is_seen_even_with_the_same_size_and_time(bench):
    for data in (b"one", b"two", b"six"):
        bench.write("latest", data, 1000)
        assert bench.data() == [data]


def test_a_locked_file_is_reported_and_then_taken(bench, monkeypatch):
    def locked(path):
        raise PermissionError(13, "in use by another process")

    bench.write("a", b"one")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", locked)
        assert not bench.wait(60) and "in use" in bench.watcher.problems["a"]
    assert bench.data() == [b"one"] and not bench.watcher.problems


def test_a_share_that_drops_out_loses_and_repeats_nothing(bench, tmp_path):
    bench.write("a", b"one")
    bench.wait()
    bench.write("b", b"two")
    bench.wait(0.5)
    shutil.move(bench.folder, tmp_path / "away")
    assert not bench.wait() and "cannot be reached" in bench.watcher.problems["."]
    shutil.move(tmp_path / "away", bench.folder)
    assert bench.data() == [b"two"]


def test_a_restart_takes_only_what_is_new(bench):
    bench.write("a", b"one")
    bench.start(skip_existing=True)
    bench.write("b", b"two")
    assert bench.data() == [b"two"]
    bench.start(skip_existing=True, pattern="*.SPC")
    bench.write("c.spc", b"six")
    bench.write("c.lab", b"ten")
    assert bench.data() == [b"six"]


def test_a_large_folder_costs_few_looks_and_hides_no_overwrite(bench, monkeypatch):
    for number in range(2000):
        bench.write(str(number), b"old", 1000 + number)
    bench.start(skip_existing=True)
    looks, real_stat = [], Path.stat
    with monkeypatch.context() as patch:
        patch.setattr(Path, "stat", lambda path: looks.append(path) or real_stat(path))
        bench.wait(0.5)
    assert 0 < len(looks) < 250
    bench.write("7", b"new")
    assert bench.data(15) == [b"new"]


def test_dated_subfolders_are_watched_as_they_appear(bench):
    for day in ("2026/05/31", "2026/06/01"):
        (bench.folder / day).mkdir(parents=True)
        bench.write(f"{day}/1.spe", day.encode())
        assert bench.data() == [day.encode()]
    shutil.rmtree(bench.folder / "2026/05")
    assert (bench.data(), bench.watcher.problems) == ([], {})


def test_a_file_filed_away_in_a_subfolder_is_not_taken_again(bench):
    bench.write("a", b"one")
    assert bench.data() == [b"one"]
    (bench.folder / "monday").mkdir()
    (bench.folder / "a").rename(bench.folder / "monday/a")
    assert bench.data() == []


def test_jobs_hidden_folders_and_another_analyzers_are_left_alone(bench):
    bench.start(excluded=[bench.folder / "second"])
    for name in ("second", ".trash", "job/spectra"):
        (bench.folder / name).mkdir(parents=True)
    bench.wait()
    for name in ("second/a", ".trash/a", "job/journal.jsonl", "job/spectra/a"):
        bench.write(name, name.encode())
    assert bench.data() == []


def test_old_days_cost_a_poll_little_and_are_still_watched(bench, monkeypatch):
    for day in range(300):
        (bench.folder / str(day)).mkdir()
        for number in range(10):
            bench.write(f"{day}/{number}", b"old")
    bench.start(skip_existing=True)
    listed, listdir = [], os.listdir
    monkeypatch.setattr(os, "listdir", lambda path: listed.append(path) or listdir(path))
    assert bench.wait(0.5) == [] and len(listed) < 10
    bench.write("7/late", b"new")
    assert bench.data(6) == [b"new"]
