"""Everything on the I2C bus. The control loop takes only the latest values, and never waits."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from smbus2 import SMBus

from hal.config import CartConfig
from hal.pi.chips import Adc, Dac
from hal.pi.scaling import OutOfRange, reading, set_point_code

STALE_MS = 1000  # So one garbled transfer costs nothing, and a dead bus is known in a second.

_SET_POINT = "set point"
_REST_S = 0.005
_STOP_WITHIN_S = 0.5


class Snapshot(NamedTuple):
    readings: dict[str, float | None]
    out_of_range: dict[str, str]  # Why, by sensor.
    trouble: str


class Analog:
    """`sweep` and `send_set_point` wait on the bus. `start` gives them a thread of their own."""

    def __init__(self, config: CartConfig, bus: SMBus, clock: Callable[[], int]) -> None:
        self.cylinder_lpm = 0.0
        self._config = config
        self._bus = bus
        self._clock = clock
        self._sensors = config.sensors.fitted()
        addresses = {sensor.address for sensor in self._sensors.values()}
        self._adcs = {address: Adc(bus, address, clock) for address in addresses}
        self._dac = Dac(bus, config.set_point.address) if config.set_point.fitted else None
        self._sent_lpm = 0.0
        # Each entry is replaced whole, so the two threads need no lock that a hung bus could hold.
        names = [*self._sensors, _SET_POINT] if self._dac else list(self._sensors)
        self._latest: dict[str, tuple[int, float | None]] = dict.fromkeys(names, (clock(), None))
        self._errors = dict.fromkeys(names, "")
        self._swept = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="i2c", daemon=True)

    def start(self) -> None:
        self._thread.start()
        self._swept.wait(STALE_MS / 1000)

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.ident is None:
            self._release()
        else:
            self._thread.join(_STOP_WITHIN_S)

    def snapshot(self) -> Snapshot:
        readings: dict[str, float | None] = dict.fromkeys(self._sensors)
        out_of_range, stale = {}, []
        oldest_ns = self._clock() - STALE_MS * 10**6
        for name, (time_ns, volts) in self._latest.copy().items():
            if time_ns < oldest_ns:
                stale.append(self._errors[name] or "the I2C bus is hung")
            elif volts is not None:
                try:
                    readings[name] = reading(
                        self._sensors[name], volts, self._config.flow.standard_c
                    )
                except OutOfRange as why:
                    out_of_range[name] = str(why)
        return Snapshot(readings, out_of_range, stale[0] if stale else "")

    def sweep(self) -> None:
        self.send_set_point()
        for name, sensor in self._sensors.items():
            if self.cylinder_lpm != self._sent_lpm:  # A valve has just opened, and must not wait.
                self.send_set_point()
            try:
                self._succeeded(name, self._adcs[sensor.address].volts(sensor.channel))
            except OSError as error:
                self._failed(name, f"ADS1115 at {sensor.address:#x}", error)

    def send_set_point(self) -> None:
        self._sent_lpm = self.cylinder_lpm
        if not self._dac:
            return
        set_point = self._config.set_point
        try:
            self._dac.hold(set_point_code(set_point, self._sent_lpm, self._config.flow.standard_c))
            self._succeeded(_SET_POINT, None)
        except OSError as error:
            self._failed(_SET_POINT, f"MCP4725 at {set_point.address:#x}", error)

    def _succeeded(self, name: str, volts: float | None) -> None:
        self._latest[name] = (self._clock(), volts)
        self._errors[name] = ""

    def _failed(self, name: str, chip: str, error: OSError) -> None:
        cause = f"it does not answer ({error.strerror})" if error.strerror else str(error)
        self._errors[name] = f"the {chip} has failed: {cause}"

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                self.sweep()
                self._swept.set()
                self._stopping.wait(_REST_S)
        except Exception as error:  # The readings go stale, and this is recorded as the cause.
            self._errors = dict.fromkeys(self._errors, f"software error: {error!r}")
        finally:
            self._release()

    def _release(self) -> None:
        if self._dac:
            with suppress(OSError):  # The cylinders' valves are shut whether this works or not.
                self._dac.write(0)
        self._bus.close()
