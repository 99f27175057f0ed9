"""Turns every signal that would end or freeze the process into an orderly stop."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# SIGTSTP is Ctrl-Z, which would leave the valves as they are with nobody watching them.
_NAMES = (
    "SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGUSR1", "SIGUSR2", "SIGALRM",
    "SIGXCPU", "SIGPWR", "SIGBREAK",
)  # fmt: skip
STOPPING = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


@contextmanager
def stopping_on_signals(stop: Callable[[str], None]) -> Iterator[None]:
    """For the main thread. `stop` gets the signal's name, and must take no lock."""
    before = {
        number: signal.signal(number, lambda number, _: stop(signal.Signals(number).name))
        for number in STOPPING
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
