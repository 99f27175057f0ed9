"""Valves, lights, buttons and the spectrometer's signals, through gpiozero's pin interface.

gpiozero's device classes are not used: they let a pin float when they are closed or collected,
and their callbacks drop the kernel's time of an edge.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpiozero import Factory, Pin

from device.signals import BUTTONS, TRIGGERS
from hal.config import CartConfig
from hal.config.pins import SCAN_INPUTS
from hal.pi.board import HardwareError

Clock = Callable[[], int]  # Nanoseconds, on the clock that the kernel stamps edges with.
Edge = tuple[int, str, int]  # Analyzer, signal, nanoseconds.

MAX_EDGES = 100  # In one tick. More is a floating or oscillating input.
_MAX_DELAY_NS = 60 * 10**9


@contextmanager
def _reported(name: str, number: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # lgpio's errors have no other base.
        raise HardwareError(
            f"GPIO {number} ({name})",
            f"cannot be used: {error}",
            "Stop whatever else holds it: another ftircart, SPI, 1-Wire or the serial console",
        ) from None


class OutputPins:
    """Every output, claimed low. They are never released, so they stay low once we have gone."""

    def __init__(self, config: CartConfig, factory: Factory, clock: Clock) -> None:
        self._numbers = {
            name: number
            for name, number in config.pins.fitted().items()
            if name not in BUTTONS + SCAN_INPUTS
        }
        self._factory = factory
        self._clock = clock
        self._pins: dict[str, Pin] = {}
        self._on: set[str] = set()
        self.uncertainty_ns = 0  # How far off the last write's trigger times may be.
        self.switch_off()

    def write(self, on: set[str]) -> list[Edge]:
        """The result is the triggers that went out."""
        on = on & self._pins.keys()
        for name in self._on - on:  # First, or two cylinders would be open for an instant.
            self._pins[name].state = False
        edges = []
        self.uncertainty_ns = 0
        for name in sorted(on - self._on):
            pin = self._pins[name]
            before_ns = self._clock()
            pin.state = True
            after_ns = self._clock()
            if name in TRIGGERS:
                edges.append((TRIGGERS.index(name) + 1, "trigger", (before_ns + after_ns) // 2))
                self.uncertainty_ns = max(self.uncertainty_ns, (after_ns - before_ns) // 2)
        self._on = on
        return edges

    def switch_off(self) -> None:
        """A pin that fails is reported only after all the others are low."""
        self._on = set()
        errors = []
        for name, number in self._numbers.items():
            try:
                with _reported(name, number):
                    if name not in self._pins:
                        pin = self._factory.pin(number)
                        pin.input_with_pull("down")  # Claiming it took the boot-time pull away.
                        self._pins[name] = pin
                    self._pins[name].output_with_state(False)
            except HardwareError as error:
                errors.append(error)
        if errors:
            raise errors[0]


class _InputPin:
    """An input, and its changes as (active, the kernel's time, the time that we heard of it)."""

    def __init__(self, pin: Pin, active_high: bool, clock: Clock) -> None:
        self.changes: deque[tuple[bool, float, int]] = deque(maxlen=MAX_EDGES + 1)
        self._pin = pin
        self._active_high = active_high
        self._clock = clock
        pin.input_with_pull("down" if active_high else "up")
        pin.edges = "both"
        pin.when_changed = self._changed  # Held weakly: it lasts as long as this object does.

    def _changed(self, ticks: float, state: int) -> None:
        # An exception here would end every pin's callbacks, so this only queues.
        self.changes.append((bool(state) == self._active_high, ticks, self._clock()))

    def take(self) -> list[tuple[bool, float, int]]:
        return [self.changes.popleft() for _ in range(len(self.changes))]

    @property
    def active(self) -> bool:
        return bool(self._pin.state) == self._active_high

    def close(self) -> None:
        self._pin.when_changed = None


class InputPins:
    """`trouble` and `software_timed` describe the edges last taken."""

    def __init__(self, config: CartConfig, factory: Factory, clock: Clock) -> None:
        self.trouble = ""
        self.software_timed = False
        self._has_end = config.spectrometer.scan_signal == "busy"
        self._inputs: dict[str, _InputPin] = {}
        for name, number in config.pins.fitted().items():
            if name in BUTTONS + SCAN_INPUTS:
                active_high = name in SCAN_INPUTS and config.spectrometer.scan_active == "high"
                with _reported(name, number):
                    self._inputs[name] = _InputPin(factory.pin(number), active_high, clock)

    def buttons(self) -> list[str]:
        """Those held now; and ABORT if it has closed at all since the last call."""
        held = {name for name in BUTTONS if name in self._inputs and self._inputs[name].active}
        abort = self._inputs.get("abort")
        if abort and any(active for active, _, _ in abort.take()):
            held.add("abort")
        return sorted(held)

    def edges(self) -> list[Edge]:
        self.trouble, self.software_timed = "", False
        edges = []
        for analyzer, name in enumerate(SCAN_INPUTS, 1):
            changes = self._inputs[name].take() if name in self._inputs else []
            if len(changes) > MAX_EDGES:
                self.trouble = f"the {name} input is oscillating"
                continue
            for active, ticks, heard_ns in changes:
                time_ns = round(ticks * 1e9)
                if abs(heard_ns - time_ns) > _MAX_DELAY_NS:  # Before Linux 5.7: wall time.
                    self.software_timed, time_ns = True, heard_ns
                if active or self._has_end:
                    edges.append((analyzer, "start" if active else "end", time_ns))
        return edges

    def close(self) -> None:
        for pin in self._inputs.values():
            pin.close()
