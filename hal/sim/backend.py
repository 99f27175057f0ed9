"""The simulated cart as a back end, on a virtual clock."""

from collections.abc import Iterable

from device.settings import Setup
from device.signals import TRIGGERS, Inputs, Outputs
from hal.sim.faults import Fault
from hal.sim.plant import Plant
from hal.sim.rig import Rig
from hal.sim.scanner import Exposure, Scanner
from hal.sim.sensors import SimulatedSensors


class SimulatedBackend:
    """Time passes only in `advance`. `buttons` are held until they are taken out again."""

    def __init__(
        self, setup: Setup, rig: Rig | None = None, faults: Iterable[Fault] = (), seed: int = 0
    ) -> None:
        self.plant = Plant(setup, rig or Rig(), list(faults), seed)
        self.sensors = SimulatedSensors(self.plant, seed)
        analyzers = (1, 2) if "cell_2_mmhg" in setup.sensors else (1,)
        self.scanners = [Scanner(self.plant, analyzer, seed) for analyzer in analyzers]
        self.buttons: set[str] = set()
        self.outputs = Outputs(set())
        self.now_ms = 0

    def read(self) -> Inputs:
        edges = [edge for scanner in self.scanners for edge in scanner.edges]
        for scanner in self.scanners:
            scanner.edges = []
        return Inputs(self.now_ms, self.sensors.read(), sorted(self.buttons), edges)

    def write(self, outputs: Outputs) -> None:
        for scanner, trigger in zip(self.scanners, TRIGGERS, strict=False):
            if trigger in outputs.on and trigger not in self.outputs.on:
                scanner.edges.append((scanner.analyzer, "trigger", 1000 * self.now_ms))
                scanner.trigger()
        self.outputs = outputs

    def close(self) -> None:
        self.outputs = Outputs(set())

    def advance(self, step_ms: int) -> None:
        """Steps of up to a second are resolved well."""
        self.now_ms += step_ms
        valves = self.plant.hand_route if self.plant.setup.by_hand else self.outputs
        self.plant.step(valves.on, valves.cylinder_lpm, step_ms / 1000)
        self.plant.time_s = self.now_ms / 1000  # Keeps rounding from piling up.
        self.sensors.step(step_ms / 1000)
        for scanner in self.scanners:
            scanner.step()

    def take_exposures(self) -> list[Exposure]:
        exposures = [exposure for scanner in self.scanners for exposure in scanner.exposures]
        for scanner in self.scanners:
            scanner.exposures = []
        return exposures
