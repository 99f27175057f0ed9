import pytest

from host.matching.live import LiveMatcher
from host.matching.slots import slot_of
from tests.host.matching.timeline import SCAN_S, Clock, job_of, saved, start_s


def play(job, files_of, clock_offset_s=None):
    """Each scan in turn, with the files that come with it. One with no file is given up."""
    matcher, matched, why = LiveMatcher(clock_offset_s), {}, {}
    for scan in job.scans.values():
        slot = slot_of(scan, job)
        for file in files_of(scan):
            matcher.add(file)
        for _, file in list(matcher.match([slot], job.setup, may_begin=True)):
            matched[scan.number] = file
        if scan.number not in matched:
            why[scan.number] = matcher.give_up(slot)
    return matched, why


def live(clock, scan, name=None):
    return clock.file(scan, name, seen_s=start_s(scan) + SCAN_S + 1)


def all_their_own(matched):
    return all(file.path.name == f"{scan}.spc" for scan, file in matched.items())


@pytest.fixture(scope="module")
def job():
    return job_of()


@pytest.mark.parametrize("own", ["start", "end", "minute", "none"])
def test_lost_and_stray_files_shift_no_other(job, own):
    clock, late = Clock(-7200, own, drift=2e-4), Clock(-7200 + 32, own, drift=2e-4)

    def files_of(scan):
        strays = [live(late, scan, f"stray{scan.number}")] if scan.number in (50, 60) else []
        return strays + ([] if scan.number in (1, 3, 50, 51) else [live(clock, scan)])

    matched, why = play(job, files_of)
    assert sorted(why) == [1, 3, 50, 51]
    assert all_their_own(matched)


def test_a_file_that_came_before_the_first_scan_is_not_its_file(job):
    early_s = start_s(job.scans[1]) - 100
    stray = saved("alignment.spc", early_s, early_s, seen_s=early_s)
    matched, why = play(job, lambda scan: [stray] * (scan.number == 1) + [live(Clock(9), scan)])
    assert not why
    assert all_their_own(matched)


def test_two_files_for_the_first_scan_are_refused_and_later_scans_settle_it(job):
    stray = live(Clock(20), job.scans[1], "stray.spc")
    matched, why = play(job, lambda scan: [stray] * (scan.number == 1) + [live(Clock(), scan)])
    assert list(why) == [1]
    assert "more than one file" in why[1]
    assert all_their_own(matched)


@pytest.mark.parametrize("jump_s", [-3600, -60, 60, 3600])
def test_a_clock_that_is_set_mid_run_costs_one_scan(job, jump_s):
    matched, why = play(job, lambda scan: [live(Clock(jump_s * (scan.number >= 50)), scan)])
    assert list(why) == [50]
    assert all_their_own(matched)


def test_a_wrong_given_offset_is_named(job):
    _, why = play(job_of("start-up"), lambda scan: [live(Clock(900), scan)], clock_offset_s=0)
    assert all("clock_offset_s" in text for text in why.values())
    assert len(why) == 4


def test_a_backlog_is_matched_at_once_by_its_pattern(job):
    matcher = LiveMatcher(None)
    for file in Clock(12_345).files(job)[2:]:
        matcher.add(file)
    slots = [slot_of(scan, job) for scan in job.scans.values()]
    assert not list(matcher.match(slots, job.setup, may_begin=False))
    matched = {slot.scan.number: file for slot, file in matcher.match(slots, job.setup, True)}
    assert sorted(matched) == sorted(job.scans)[2:]
    assert all_their_own(matched)
