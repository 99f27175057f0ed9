import io
import os
import shutil
import tracemalloc
from collections import Counter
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
        path = self.folder / name
        before_ns = path.stat().st_ctime_ns if path.exists() else None
        path.write_bytes(data)
        if mtime_s:
            os.utime(path, (mtime_s, mtime_s))
        # The kernel's clock ticks every few milliseconds, and the test's runs much faster.
        while os.name == "posix" and path.stat().st_ctime_ns == before_ns:
            path.chmod(0o644)

    def wait(self, seconds=3, hz=2):
        arrivals = []
        for _ in range(round(seconds * hz)):
            arrivals += self.watcher.poll()
            self.now_s += 1 / hz
        return arrivals

    def data(self, seconds=3):
        return [arrival.data for arrival in self.wait(seconds)]


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "out")


@pytest.fixture
def opens(monkeypatch):
    """By name, how often a file was opened for reading."""
    counts, real_open = Counter(), io.open

    def counting(file, mode="r", *args, **options):
        if "r" in mode:
            counts[Path(file).name] += 1
        return real_open(file, mode, *args, **options)

    monkeypatch.setattr(io, "open", counting)
    monkeypatch.setattr("builtins.open", counting)
    return counts


def calls_of(name, monkeypatch):
    calls, real = [], getattr(os, name)
    monkeypatch.setattr(os, name, lambda path, **more: calls.append(path) or real(path, **more))
    return calls


needs_ctime = pytest.mark.skipif(os.name != "posix", reason="Windows shows no time of change")


def test_files_arrive_once_oldest_first(bench):
    bench.write("a", b"new", 2000)
    bench.write("b", b"old", 1000)
    assert [(one.name, one.mtime_ns / 1e9) for one in bench.wait(20)] == [("b", 1000), ("a", 2000)]


@pytest.mark.parametrize("padding", [0, pytest.param(9, marks=needs_ctime)])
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


@needs_ctime
def test_overwriting_is_seen_even_with_the_same_size_and_time(bench):
    for data in (b"one", b"two", b"six"):
        bench.write("latest", data, 1000)
        assert bench.data() == [data]


def test_a_locked_file_is_reported_and_then_taken(bench, monkeypatch):
    tries_s = []

    def locked(path):
        tries_s.append(bench.now_s)
        raise PermissionError(13, "in use by another process")

    bench.write("a", b"one")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", locked)
        assert not bench.wait(60) and "in use" in bench.watcher.problems["a"]
    assert tries_s == [1, 3, 7, 15, 31]
    assert bench.data(31) == [b"one"] and not bench.watcher.problems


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
    with monkeypatch.context() as patch:
        looks = calls_of("stat", patch)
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
    listed = calls_of("listdir", monkeypatch)
    assert bench.wait(0.5) == [] and len(listed) < 10
    bench.write("7/late", b"new")
    assert bench.data(6) == [b"new"]


def test_a_file_is_opened_once_and_only_after_its_last_write(bench, opens):
    for size in range(41):
        last_write_s = bench.now_s
        bench.write("a", b"x" * size)
        assert not bench.wait(0.25, hz=20)
    assert not opens
    [arrival] = bench.wait(120, hz=20)
    assert (arrival.data, arrival.seen_s, opens) == (b"x" * 40, last_write_s, {"a": 1})


def test_a_refused_file_is_read_seldom_and_then_no_more(bench, opens):
    bench.start(is_whole=lambda data: False)
    bench.write("a", b"half")
    [arrival] = bench.wait(120, hz=20)
    assert (arrival.seen_s, opens) == (0, {"a": 5})


def test_a_refused_file_is_taken_soon_after_it_is_finished(bench):
    bench.start(is_whole=lambda data: data.endswith(b"."))
    bench.write("a", b"half")
    assert not bench.wait(20)
    bench.write("a", b"half and the rest.")
    assert [one.seen_s for one in bench.wait(1.5)] == [20]


def test_a_file_written_to_while_it_is_read_is_not_handed_on_torn(bench, monkeypatch):
    def overtaken(path):
        bench.write("a", b"one and two")
        return b"one an"

    bench.write("a", b"one")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", overtaken)
        assert not bench.wait(1.5)
    assert bench.data() == [b"one and two"]


def test_new_permissions_bring_no_file_round_again(bench):
    bench.write("skipped", b"one")
    bench.start(skip_existing=True)
    for name in ("a", "copy"):
        bench.write(name, b"two")
    assert len(bench.wait()) == 2
    for path in bench.folder.iterdir():
        path.chmod(0o400)
    assert not bench.wait()


def test_a_backlog_comes_in_order_in_small_lots_at_a_level_cost(bench, monkeypatch, opens):
    for number in range(3000):
        bench.write(str(number), b"%4d" % number, 9000 - number)
    bench.wait(1)
    bench.write("0", b"late", 9000)
    looks, names = calls_of("stat", monkeypatch), []
    for _ in range(70):
        looks.clear()
        lot = bench.wait(0.5)
        assert len(lot) <= 50 and len(looks) < 700
        names += [int(one.name) for one in lot]
    assert names == list(reversed(range(3000))) and set(opens.values()) == {1}


def test_a_backlog_outlasts_the_share(bench, tmp_path):
    for number in range(120):
        bench.write(str(number), b"%3d" % number)
    first = bench.data(1.5)
    shutil.move(bench.folder, tmp_path / "away")
    assert len(first) == 50 and not bench.wait()
    shutil.move(tmp_path / "away", bench.folder)
    assert sorted(first + bench.data()) == [b"%3d" % number for number in range(120)]


@pytest.mark.parametrize("keeps_time", [True, False], ids=["NTFS", "FAT"])
def test_a_large_busy_folder_is_listed_seldom_and_yet_promptly(bench, monkeypatch, keeps_time):
    listed, listdir = [], os.listdir
    documents = [f"{number}.pdf" for number in range(100_000)]
    monkeypatch.setattr(
        os, "listdir", lambda path: listed.append(path) or listdir(path) + documents
    )
    monkeypatch.setattr("host.inputs.folders.FolderTree._sort_out", only_files)
    arrivals = []
    for number in range(100):
        bench.write(str(number), b"%2d" % number)
        if not keeps_time:
            os.utime(bench.folder, (1, 1))
        arrivals += bench.wait(0.2, hz=20)
    assert len(listed) <= 13
    arrivals += bench.wait(4, hz=20)
    late_s = {int(one.name): one.seen_s - 0.2 * int(one.name) for one in arrivals}
    assert len(late_s) == 100 and max(late_s[number] for number in range(30, 100)) < 2


def only_files(tree, folder, leaves):
    """Spares the test 100,000 real files."""
    return [leaf for leaf in leaves if leaf.isdigit()], []


def test_a_delivered_file_costs_little_memory_and_is_still_known_when_moved(bench):
    names = [f"spectrum_{number:07}.spc" for number in range(2000)]
    for name in names:
        bench.write(name, name.encode())
    tracemalloc.start()
    try:
        assert len(bench.wait(25)) == len(names)
        ours = tracemalloc.Filter(True, "*inputs*")
        held = sum(one.size for one in tracemalloc.take_snapshot().filter_traces([ours]).traces)
    finally:
        tracemalloc.stop()
    assert held / len(names) < 350
    (bench.folder / "monday").mkdir()
    for name in names:
        (bench.folder / name).rename(bench.folder / "monday" / name)
    assert not bench.wait(10)
