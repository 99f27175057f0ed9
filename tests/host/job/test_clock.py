from datetime import UTC, datetime, timedelta

import pytest

from host.job.clock import Clock

NOON = datetime(2026, 6, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("later", "expected_s"), [(timedelta(hours=1), 3605), (-timedelta(days=900), 61)]
)
def test_the_clock_runs_on_across_a_reboot_and_never_backwards(later, expected_s):
    clock = Clock()
    clock.anchor("first", 1000, NOON)
    assert [clock.seconds("first", t_ms) for t_ms in (1000, 61_000)] == [0, 60]
    clock.anchor("second", 0, NOON + later)
    assert clock.seconds("second", 5000) == expected_s
