"""A spectrometer's timing: when it scans, its signals, and what was in the beam meanwhile."""

import random
from dataclasses import dataclass

from hal.sim.plant import Plant
from hal.sim.rig import Mixture
from hal.sim.vessels import Ppm

_LATENCY_S = 0.04


@dataclass(frozen=True)
class Exposure:
    """One finished scan, from which the host's simulated spectrometer makes a file."""

    analyzer: int
    start_s: float
    end_s: float
    ppm: Mixture  # As the library would have it.
    cell_mmhg: float
    cell_c: float
    path_share: float  # Of the nominal path length.
    soiling: float
    beam: float
    nonlinearity: float


class Scanner:
    def __init__(self, plant: Plant, analyzer: int, seed: int) -> None:
        self.analyzer = analyzer
        self.scan_s, self.period_s = plant.setup.scan_s, plant.setup.scan_period_s
        if plant.rig.scan_period_s:
            self.scan_s = self.period_s = plant.rig.scan_period_s
        self.busy = False
        self.edges: list[tuple[int, str, int]] = []
        self.exposures: list[Exposure] = []
        self._plant = plant
        self._cell = plant.cells[analyzer - 1]
        self._rng = random.Random(f"scanner {analyzer} {seed}")
        self._start_s: float | None = None
        self._samples: list[tuple[Ppm, float]] = []
        self._free_running_s = self._rng.uniform(0, self.period_s)

    def trigger(self) -> None:
        self._arm(self._plant.time_s + _LATENCY_S)

    def _arm(self, start_s: float) -> None:
        missed = self._rng.uniform(0, 100) < self._plant.active.get("missed-trigger", 0)
        if self._start_s is None and not missed:
            self._start_s = start_s

    def step(self) -> None:
        """Catch up with the plant's clock."""
        setup, now_s = self._plant.setup, self._plant.time_s
        while True:  # A fast analyzer makes several scans in one step.
            if self._start_s is not None and now_s >= self._start_s + self.scan_s:
                self._finish(self._start_s)
            if setup.trigger_out or now_s < self._free_running_s:
                break
            self._arm(self._free_running_s)
            self._free_running_s += self.period_s
        if self._start_s is None or now_s < self._start_s:
            return
        if not self.busy and setup.scan_input != "none":
            self.edges.append((self.analyzer, "start", round(1e6 * self._start_s)))
        self.busy = True
        self._samples.append((self._cell.ppm * self._cell.mmhg, self._cell.mmhg))

    def _finish(self, start_s: float) -> None:
        plant = self._plant
        end_s = start_s + self.scan_s
        if plant.setup.scan_input == "busy":
            self.edges.append((self.analyzer, "end", round(1e6 * end_s)))
        samples = self._samples or [(self._cell.ppm * self._cell.mmhg, self._cell.mmhg)]
        total_mmhg = sum(mmhg for _, mmhg in samples)
        ppm = sum((amount for amount, _ in samples), 0 * self._cell.ppm) / total_mmhg
        self.exposures.append(
            Exposure(
                analyzer=self.analyzer,
                start_s=start_s,
                end_s=end_s,
                ppm=plant.mixture(ppm * plant.kept("wrong-library")),
                cell_mmhg=total_mmhg / len(samples),
                cell_c=self._cell.celsius,
                path_share=1 - plant.active.get("cts-drift", 0) / 100,
                soiling=plant.active.get("dirty-mirrors", 0),
                beam=plant.beam,
                nonlinearity=plant.active.get("nonlinear-detector", 0) / 100,
            )
        )
        self._start_s, self.busy, self._samples = None, False, []
