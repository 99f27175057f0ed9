import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from host.errors import InputError
from host.matching.alignment import alignments, rival_of
from host.matching.joining import join
from tests.host.matching.timeline import Clock, job_of, saved, start_s

FOLDER = Path("spectra")


@pytest.fixture(scope="module")
def job():
    return job_of()


def names(joined):
    return {scan: file.path.name for scan, file in joined.files.items()}


def own_names(job, but=()):
    return {scan: f"{scan}.spc" for scan in job.scans if scan not in but}


@pytest.mark.parametrize("own", ["start", "end", "minute", "none"])
@pytest.mark.parametrize("offset_s", [0, 60, -3600.5, 4e8])
def test_any_offset_and_any_kind_of_stamp(job, own, offset_s):
    joined = join(job, 1, Clock(offset_s, own, drift=1e-4).files(job), FOLDER)
    assert names(joined) == own_names(job)
    found_s = float(joined.findings[0].split("offset ")[1].split()[0])
    assert found_s == pytest.approx(offset_s, abs=3)


@pytest.mark.parametrize("seed", range(20))
def test_lost_doubled_and_stray_files_shift_no_other(job, seed):
    chance = random.Random(seed)
    clock = Clock(chance.uniform(-1e5, 1e5), chance.choice(["start", "end", "none"]))
    lost = chance.sample(sorted(job.scans), 10)
    kept = [scan for scan in job.scans.values() if scan.number not in lost]
    files = [clock.file(scan) for scan in kept]
    for scan in chance.sample(kept, 5):
        files.append(clock.file(scan, f"{scan.number} - Copy.spc", content=f"{scan.number}.spc"))
    for number in range(10):  # Between two samples, which are a minute apart.
        scan = chance.choice([scan for scan in kept if scan.kind == "sample"])
        files.append(replace(clock, offset_s=clock.offset_s + 30).file(scan, f"stray{number}"))
    files += [saved("old.spc", 0, 1), saved("notes.txt", start_s(kept[0]), form="")]
    chance.shuffle(files)
    joined = join(job, 1, files, FOLDER)
    assert names(joined) == own_names(job, but=lost)
    assert sum(file.path.name.startswith("stray") for file in joined.strays) == 10


def test_a_scan_that_two_files_fit_gets_neither(job):
    files = [*Clock().files(job), Clock().file(job.scans[50], "other.spc")]
    joined = join(job, 1, files, FOLDER)
    assert names(joined) == own_names(job, but=[50])
    assert "50.spc and other.spc" in joined.missing[50]


def test_two_tests_in_one_folder_are_refused_until_an_offset_is_given(job):
    today = [file for file in Clock(100).files(job) if file.path.name not in ("7.spc", "9.spc")]
    yesterday = [Clock(-86_400).file(scan, f"y{scan.number}") for scan in job.scans.values()]
    with pytest.raises(InputError, match=r"ambiguous.*-86400 s and \+100 s.*--clock-offset"):
        join(job, 1, today + yesterday, FOLDER)
    joined = join(job, 1, today + yesterday, FOLDER, [0])
    assert names(joined) == own_names(job, but=[7, 9])


def test_evenly_spaced_files_alone_are_refused_until_an_offset_is_given(job):
    samples = [scan for scan in job.scans.values() if scan.kind == "sample"][5:25]
    files = [Clock(500).file(scan) for scan in samples]
    with pytest.raises(InputError, match="ambiguous"):
        join(job, 1, files, FOLDER)
    assert names(join(job, 1, files, FOLDER, [502])) == {
        scan.number: f"{scan.number}.spc" for scan in samples
    }


def test_files_that_lost_their_times_or_belong_elsewhere_are_refused(job):
    chance = random.Random(0)
    copied = [saved(f"{n}.csv", 1e9 + n / 100) for n in job.scans]
    foreign = [saved(f"{n}.spc", 1e9 + chance.uniform(0, 8000)) for n in job.scans]
    for files in (copied, foreign, [saved("notes.txt", 0, form="")]):
        with pytest.raises(InputError):
            join(job, 1, files, FOLDER)


@pytest.mark.parametrize("after", [20, 45, 70])
@pytest.mark.parametrize("jump_s", [-3600, -60, 37, 120, 3600])
def test_a_clock_set_during_the_test_is_named_and_the_remedy_works(job, jump_s, after):
    files = [Clock(jump_s * (scan.number > after)).file(scan) for scan in job.scans.values()]
    with pytest.raises(InputError, match="clock was changed"):
        join(job, 1, files, FOLDER)
    early, late = join(job, 1, files[:after], FOLDER), join(job, 1, files[after:], FOLDER, [jump_s])
    assert names(early) | names(late) == own_names(job)


def test_each_boot_has_its_own_offset():
    job = job_of(boots=2)
    files = [Clock(50 + 900 * (scan.number > 40)).file(scan) for scan in job.scans.values()]
    with pytest.raises(InputError, match="once for each start"):
        join(job, 1, files, FOLDER, [1, 2, 3])
    assert names(join(job, 1, files, FOLDER)) == own_names(job)


@pytest.mark.parametrize("name", ["{}.ifg", "igram-{}.spc"])
def test_an_interferogram_goes_with_its_scan(job, name):
    raw = [
        Clock(-1).file(scan, name.format(scan.number), form="SPC interferogram")
        for scan in job.scans.values()
    ]
    joined = join(job, 1, raw + Clock().files(job), FOLDER)
    assert names(joined) == own_names(job)
    assert joined.companions == {scan: [file] for scan, file in zip(job.scans, raw, strict=True)}


def test_a_week_of_drift_is_followed():
    hour = np.arange(12) * 300.0
    chance = np.random.default_rng(0)
    starts = np.cumsum(3600 + chance.uniform(100, 200, 168))
    times = (starts[:, None] + hour).ravel()
    stamps = 777 + times * (1 + 80e-6)  # 48 s in the week, and a scan takes 30.
    ranked = alignments(times, stamps, 30)
    assert ranked[0].pairs == {scan: scan for scan in range(len(times))}
    assert not rival_of(ranked, len(times), len(stamps))
