"""The cart's hardware as a back end."""

import threading
import time
from contextlib import suppress

from gpiozero import Factory

from device.schema import Command
from device.signals import Inputs, Outputs
from hal.config import CartConfig
from hal.pi import board
from hal.pi.analog import Analog
from hal.pi.chips import Dac
from hal.pi.pins import Clock, Edge, InputPins, OutputPins

_NOTE_AGAIN_MS = 600_000
_TRIGGER_WITHIN_NS = 1_000_000
_DAC_WITHIN_S = 1.0


class PiBackend:
    """Time counts from when this was made.

    What the record should know but is not itself a fault, such as why one sensor is invalid,
    comes as `note` commands in `Inputs.commands`: add to that list, don't replace it.
    """

    def __init__(self, config: CartConfig, factory: Factory, analog: Analog, clock: Clock) -> None:
        self._clock = clock
        self._origin_ns = clock()
        self._outputs = OutputPins(config, factory, clock)
        self._inputs = InputPins(config, factory, clock)
        self._analog = analog
        self._triggers: list[Edge] = []
        self._trigger_notes: list[Command] = []
        self._noted_ms: dict[str, int] = {}
        self._closed = False

    def read(self) -> Inputs:
        edges, self._triggers = self._triggers + self._inputs.edges(), []
        now_ms = (self._clock() - self._origin_ns) // 10**6
        readings, out_of_range, trouble = self._analog.snapshot()
        texts = {name: f"{name} is invalid: {why}" for name, why in out_of_range.items()}
        if self._inputs.software_timed:
            texts["edges"] = "Scans are timed by software: the kernel's stamps are not monotonic"
        notes, self._trigger_notes = self._trigger_notes + self._notes(texts, now_ms), []
        return Inputs(
            now_ms,
            readings,
            self._inputs.buttons(),
            [(analyzer, signal, (ns - self._origin_ns) // 1000) for analyzer, signal, ns in edges],
            notes,
            trouble=trouble or self._inputs.trouble,
        )

    def write(self, outputs: Outputs) -> None:
        if self._closed:
            return
        self._analog.cylinder_lpm = outputs.cylinder_lpm
        self._triggers += self._outputs.write(outputs.on)
        uncertainty_ns = self._outputs.uncertainty_ns
        if uncertainty_ns > _TRIGGER_WITHIN_NS:  # We were preempted during the write.
            text = f"This trigger's time is good only to ±{uncertainty_ns / 1e6:.1f} ms"
            self._trigger_notes.append({"do": "note", "text": text})

    def close(self) -> None:
        was_closed, self._closed = self._closed, True
        try:
            self._outputs.switch_off()
        finally:
            if not was_closed:
                self._analog.stop()
                self._inputs.close()

    def _notes(self, texts: dict[str, str], now_ms: int) -> list[Command]:
        """A loose wire must not fill the record, so each subject is noted only now and then."""
        notes: list[Command] = []
        for subject, text in texts.items():
            if now_ms >= self._noted_ms.get(subject, -_NOTE_AGAIN_MS) + _NOTE_AGAIN_MS:
                self._noted_ms[subject] = now_ms
                notes.append({"do": "note", "text": text})
        return notes


def open_pi(config: CartConfig) -> PiBackend:
    """Raises `board.HardwareError`. A chip that does not answer is a fault on the panel instead."""
    factory = board.open_gpio(config.board.gpio_chip)
    OutputPins(config, factory, time.monotonic_ns)  # All low, even if I2C cannot be opened.
    analog = Analog(config, board.open_i2c(config.board.i2c_bus), time.monotonic_ns)
    backend = PiBackend(config, factory, analog, time.monotonic_ns)
    analog.start()
    return backend


def switch_off(config: CartConfig) -> None:
    """After the service has gone: drive every output low, then zero the flow if I2C allows."""
    OutputPins(config, board.open_gpio(config.board.gpio_chip), time.monotonic_ns)
    if config.set_point.fitted:
        thread = threading.Thread(target=_zero_set_point, args=(config,), daemon=True)
        thread.start()
        thread.join(_DAC_WITHIN_S)


def _zero_set_point(config: CartConfig) -> None:
    with suppress(OSError), board.open_i2c(config.board.i2c_bus) as bus:
        Dac(bus, config.set_point.address).write(0)
