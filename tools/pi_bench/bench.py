"""The Pi back end, wired through mock pins and chips to the simulated gas."""

import random
import threading
from collections.abc import Iterable

from device.settings import Setup
from device.signals import BUTTONS, Inputs, Outputs
from hal.config import CartConfig
from hal.config.analog import Sensor, litres_per_litre
from hal.config.pins import SCAN_INPUTS
from hal.pi.analog import Analog
from hal.pi.backend import PiBackend
from hal.sim.backend import SimulatedBackend
from hal.sim.faults import Fault
from hal.sim.rig import Rig
from hal.sim.scanner import Exposure
from tools.pi_bench.bus import Bus
from tools.pi_bench.chips import Ads1115, Mcp4725
from tools.pi_bench.clock import RealClock, VirtualClock
from tools.pi_bench.pins import BenchFactory

_REAL_STEP_S = 0.02


class Bench:
    """A back end that can stand wherever a `SimulatedBackend` does.

    Time passes only in `advance`, or by itself if `real_time`. To make things go wrong, add a
    sensor to `unplugged`, set `bus.fault` or `bounce_ms`, or take a chip out of `bus.chips`.
    """

    def __init__(
        self,
        config: CartConfig | None = None,
        rig: Rig | None = None,
        faults: Iterable[Fault] = (),
        seed: int = 0,
        real_time: bool = False,
    ) -> None:
        self.config = config = config or CartConfig()
        self.clock = RealClock() if real_time else VirtualClock()
        self.buttons: set[str] = set()  # Held until they are taken out again.
        self.bounce_ms = 0  # How long a button's contacts chatter after it moves.
        self.unplugged: set[str] = set()
        self.forced_v: dict[str, float] = {}  # At the converter, by sensor, as from a calibrator.
        self._simulated = SimulatedBackend(Setup(config.setup()), rig, faults, seed)
        self.plant = self._simulated.plant
        self._rng = random.Random(f"bench {seed}")
        self._moved = dict.fromkeys(BUTTONS, (False, -(10**9)))

        self.bus = Bus(self.clock)
        self._sensors = config.sensors.fitted()
        addresses = {sensor.address for sensor in self._sensors.values()}
        self.adcs = {address: Ads1115(self.clock, real_time) for address in addresses}
        self.dac = Mcp4725(self.clock)
        self.bus.chips.update(self.adcs)
        if config.set_point.fitted:
            self.bus.chips[config.set_point.address] = self.dac
        self.factory = BenchFactory(self.clock)
        self.pins = {name: self.factory.pin(pin) for name, pin in config.pins.fitted().items()}

        self._analog = Analog(config, self.bus.open(), self.clock)
        self.origin_ns = self.clock()
        self._backend = PiBackend(config, self.factory, self._analog, self.clock)
        self._outputs = {name: pin for name, pin in self.pins.items() if pin.function == "output"}
        self._transmit()
        self._closed = threading.Event()
        self._lock = threading.Lock()
        if real_time:
            self._analog.start()
            threading.Thread(target=self._run_in_real_time, name="bench", daemon=True).start()
        else:
            self._analog.sweep()

    def read(self) -> Inputs:
        return self._backend.read()

    def write(self, outputs: Outputs) -> None:
        self._backend.write(outputs)

    def close(self) -> None:
        self._closed.set()
        if isinstance(self.clock, VirtualClock) and self.bus.fault == "hung":
            self.bus.fault = "all-ones"  # As dead, but there is no thread here to leave waiting.
        self._backend.close()

    @property
    def now_ms(self) -> int:
        return (self.clock() - self.origin_ns) // 10**6

    @property
    def outputs(self) -> Outputs:
        """What the pins and the DAC are doing, whatever was asked of them."""
        set_point = self.config.set_point
        standard = litres_per_litre(set_point.standard_c, self.config.flow.standard_c)
        flow_lpm = self.dac.code / 4096 * set_point.full_scale_lpm * standard
        on = {name for name, pin in self._outputs.items() if pin.state}
        return Outputs(on, flow_lpm if set_point.fitted else 0.0)

    def advance(self, step_ms: int) -> None:
        """Move the virtual clock on, and do the work of the back end's I2C thread meanwhile."""
        polling = self.bus.fault != "hung" and not self._closed.is_set()
        if polling:
            self._analog.send_set_point()
        self.clock.sleep(step_ms * 10**6)
        self._catch_up()
        if polling:
            self._analog.sweep()

    def tap(self, button: str) -> None:
        """Press and release between two ticks."""
        for high in (False, True):
            self.pins[button].drive(high, self.clock())

    def take_exposures(self) -> list[Exposure]:
        with self._lock:
            return self._simulated.take_exposures()

    def _run_in_real_time(self) -> None:
        while not self._closed.wait(_REAL_STEP_S):
            with self._lock:
                self._catch_up()

    def _catch_up(self) -> None:
        self._simulated.write(self.outputs)
        if (behind_ms := self.now_ms - self._simulated.now_ms) > 0:
            self._simulated.advance(behind_ms)
        self._transmit()
        self._move_buttons()

    def _transmit(self) -> None:
        """Put the sensors' signals on the converters, and the spectrometer's on its pins."""
        inputs = self._simulated.read()
        for name, sensor in self._sensors.items():
            value = None if name in self.unplugged else inputs.readings[name]
            volts = 0.0 if value is None else self._volts(sensor, value)
            self.adcs[sensor.address].volts[sensor.channel] = self.forced_v.get(name, volts)
        spectrometer = self.config.spectrometer
        active = spectrometer.scan_active == "high"
        for analyzer, signal, time_us in inputs.edges:
            if signal != "trigger":
                pin, time_ns = self.pins[SCAN_INPUTS[analyzer - 1]], self.origin_ns + 1000 * time_us
                pin.drive(active == (signal == "start"), time_ns)
                if spectrometer.scan_signal == "start":
                    pin.drive(not active, time_ns + 10_000)

    def _volts(self, sensor: Sensor, value: float) -> float:
        shown = value / litres_per_litre(sensor.standard_c, self.config.flow.standard_c)
        share = (shown - sensor.low) / (sensor.high - sensor.low)
        if sensor.signal == "current":
            return min(max(4 + 16 * share, 3.6), 21.5) / 1000 * sensor.shunt_ohm
        return max(sensor.low_v + share * (sensor.high_v - sensor.low_v), 0) * sensor.divider

    def _move_buttons(self) -> None:
        for name in sorted(self.pins.keys() & BUTTONS):
            held = name in self.buttons
            if held != self._moved[name][0]:
                self._moved[name] = (held, self.now_ms)
            if self.now_ms - self._moved[name][1] < self.bounce_ms:
                self.tap(name)
                held = self._rng.random() < 0.5
            self.pins[name].drive(not held, self.clock())
