from dataclasses import replace

import pytest
from pytest import approx

from host.matching.free_clock import LiveClock, period_near, period_s
from tests.host.matching.timeline import saved

START_S = 1_800_000_011.0


def file_at(end_s, error_s, period=30, own="none", delay_s=0.5):
    file = saved(f"{end_s}.spc", end_s + error_s, seen_s=end_s + delay_s)
    own_s = {"start": file.mtime_s - period, "end": file.mtime_s}.get(own)
    return replace(file, own_s=own_s)


def misses_s(clock, files):
    """Of each file that it releases, by name."""
    found = {}
    for file in files:
        clock.add(file)
        found |= {one.path.stem: end_s - float(one.path.stem) for end_s, one in clock.release()}
    return found


@pytest.mark.parametrize("period", [0.2, 1, 7, 60, 180])
def test_the_period_survives_lost_files_and_a_stop(period):
    ends_s = [n * period + 900 * (n > 200) for n in range(400) if n % 97]
    assert period_s(ends_s) == approx(period, rel=0.02)


def test_the_period_of_five_files_a_second_shows_through_two_second_stamps():
    assert period_s([2 * (n // 10) for n in range(3000)]) == approx(0.2, rel=0.1)


def test_a_change_of_averaging_is_followed():
    ends_s = [*range(0, 600, 60), *range(600, 900, 5)]
    assert (period_near(ends_s, 4), period_near(ends_s, 30)) == (60, 5)


@pytest.mark.parametrize("given_s", [None, 4321])
@pytest.mark.parametrize("own", ["start", "end", "none"])
@pytest.mark.parametrize("period", [0.2, 35, 180])
def test_a_wrong_clock_is_put_right(period, own, given_s):
    files = [file_at(START_S + n * period, 4321, period, own) for n in range(100)]
    found = misses_s(LiveClock(given_s), files)
    assert len(found) == 100
    assert max(map(abs, found.values())) < 1


@pytest.mark.parametrize("jump_s", [-3600, -45, 45, 3600])
def test_a_clock_that_is_set_misplaces_no_file(jump_s):
    files = [file_at(START_S + 30 * n, 100 + jump_s * (n >= 20)) for n in range(40)]
    found = misses_s(LiveClock(None), files)
    assert len(found) == 40
    assert max(map(abs, found.values())) < 1


def test_old_files_that_are_copied_in_keep_their_own_times():
    files = [file_at(START_S + 30 * n, 100) for n in range(20)]
    old = [file_at(START_S - 86_400 + n / 5, 100, delay_s=86_700 - n / 5) for n in range(50)]
    found = misses_s(LiveClock(None), files[:10] + old + files[10:])
    assert len(found) == 70
    assert max(map(abs, found.values())) < 1
