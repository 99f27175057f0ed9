"""How far past its limit a fault really went, from the simulator's state and never its sensors."""

import math

from device.schema import CartEvent
from device.signals import Inputs
from host.simulation.demo import Demo
from tools.campaign.trials import Trial


class Truth:
    def __init__(self, trial: Trial, demo: Demo) -> None:
        self._trial, self._demo, self._plant = trial, demo, demo.cart.plant
        self._coldest_c = 0.0  # Below the set point, while stack gas was drawn.
        self._lost = self._most_lost = 0  # Scans in a row.
        self._path_lost: list[float] = []  # At each CTS.
        self._soiling = 0.0  # At the worst sample.
        demo.cart.on_inputs = self._watch_tick

    def _watch_tick(self, inputs: Inputs) -> None:
        if "pump" in self._demo.cart.on and "zero" not in self._demo.cart.on:
            self._coldest_c = max(self._coldest_c, self._plant.setup.line_c - self._plant.line_c)
        for _, signal, _ in inputs.edges:
            self._lost = self._lost + 1 if signal == "trigger" else 0
        self._most_lost = max(self._most_lost, self._lost)

    def watch_event(self, event: CartEvent) -> None:
        if event["type"] == "scan" and event["kind"] == "cts":
            self._path_lost.append(self._plant.active.get("cts-drift", 0) / 100)
        elif event["type"] == "scan" and event["kind"] == "sample":
            self._soiling = max(self._soiling, self._plant.active.get("dirty-mirrors", 0))

    def past(self) -> float:
        """The true value over the limit: 1.2 is 20 % past it."""
        trial = self._trial
        return {
            "": lambda: 0.0,
            "cell-leak": lambda: trial.size / 4,
            "line-leak": lambda: trial.size / 0.2,
            "empty-cylinder": lambda: 10 * trial.cell_l / trial.size,
            "spike-overflow": lambda: trial.size / 10,
            "line-loss": lambda: (1 - self._worst_recovery()) / 0.3,
            # Every trial would sample for at least one time constant of the line's cooling.
            "cold-line": lambda: max(self._coldest_c, trial.size * (1 - 1 / math.e)) / 10,
            "stuck-gauge": lambda: trial.size / 50,
            "missed-trigger": lambda: self._most_lost / 2,
            "cts-drift": lambda: self._path_lost[-1] / (2 - self._path_lost[-1]) / 0.05,
            "dirty-mirrors": lambda: self._soiling * self._soiling_in_regions() / 0.02,
            "unknown-gas": lambda: 1.2 * trial.size,  # It has no limit: its usual level must show.
        }[trial.fault]()

    def _worst_recovery(self) -> float:
        """Method 320 9.2.3. The line takes its share of the native gas as well as the spike."""
        site, kept = self._demo.site, 1 - self._trial.size / 100
        dilution = site.test.spike.percent / 100
        parts = [
            (dilution * site.rig.spike_ppm[gas], kept * (1 - dilution) * site.rig.stack_ppm[gas])
            for gas in site.test.gases
        ]
        return min((kept * added + native) / (added + native) for added, native in parts)

    def _soiling_in_regions(self) -> float:
        """Soiling doubles across the spectrum. This is its share in the highest analyte region."""
        site, analyzer = self._demo.site, self._demo.session.spectra.analyzer
        top_cm1 = max(high for gas in site.test.gases for _, high in analyzer.regions(gas))
        x = site.scenario.gases.axis.x
        return float(0.5 + 0.5 * (top_cm1 - x[0]) / (x[-1] - x[0]))
