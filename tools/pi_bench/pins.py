"""gpiozero's mock pins, on the bench's clock."""

from collections.abc import Callable

from gpiozero.pins.mock import MockFactory, MockPin


class BenchPin(MockPin):  # type: ignore[misc]
    """It keeps only the time of its last change, where a MockPin keeps every change for ever."""

    changed_ns = 0
    _state: bool

    def drive(self, high: bool, time_ns: int) -> None:
        """Change an input as of `time_ns`, as the kernel reports an edge after it has happened."""
        if self._change_state(high):
            self.changed_ns, self._last_change = time_ns, time_ns / 1e9
            if self.when_changed and self.edges in ("both", "rising" if high else "falling"):
                self._call_when_changed()

    def _change_state(self, value: bool) -> bool:
        if self._state == value:
            return False
        self.changed_ns = self.factory.clock()
        self._last_change = self.changed_ns / 1e9
        self._state = value
        return True


class BenchFactory(MockFactory):  # type: ignore[misc]
    def __init__(self, clock: Callable[[], int]) -> None:
        super().__init__(pin_class=BenchPin)
        self.clock = clock
