"""Exit statuses."""

from device.limits import PASS, WARN

PASSED = 0
FAILED = 1
BAD_INPUT = 2


def status_of(verdict: str) -> int:
    return PASSED if verdict in (PASS, WARN) else FAILED
