"""Exit statuses."""

PASSED = 0
FAILED = 1
BAD_INPUT = 2
