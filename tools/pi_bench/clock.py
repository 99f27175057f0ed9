"""The bench's time: the machine's own, or one that moves only when it is told to."""

import time


class RealClock:
    def __call__(self) -> int:
        return time.monotonic_ns()

    def sleep(self, duration_ns: int) -> None:
        time.sleep(duration_ns / 1e9)


class VirtualClock:
    def __init__(self) -> None:
        self._now_ns = 86_400 * 10**9  # As on a Pi, it does not start with the service.

    def __call__(self) -> int:
        return self._now_ns

    def sleep(self, duration_ns: int) -> None:
        self._now_ns += duration_ns
