"""Runs one trial through the real controller, session, fit and checks."""

import math
from dataclasses import replace
from pathlib import Path

from hal.sim.operator import Crew
from host.findings.findings import Findings
from host.job.testfile import Spike
from host.quant.analyzer import load_analyzer
from host.simulation.demo import Demo, SimulatedSite, site_of
from host.simulation.scenario import make_scenario
from tools.campaign.trials import Trial, trial_of
from tools.campaign.truth import Truth

_COARSE_MS = 5000  # The longest tick that the gate's lease allows.
_FINE_MS = 1000  # While the cell is sealed, and its pressure moves quickly.
_LONGEST_S = 72 * 3600


class Bench:
    """Holds what every trial shares: the synthetic library, and its analyzer."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._scenario = make_scenario(None, folder, seed=0)
        self._analyzer = load_analyzer(self._scenario.library, None)

    def trial(self, seed: int) -> Trial:
        return trial_of(seed, self._scenario.analytes)

    def run(self, trial: Trial, folder: Path) -> tuple[Findings, Truth]:
        demo = Demo(self._site(trial), folder, trial.faults, trial.seed, self._analyzer)
        cart, truth = demo.cart, Truth(demo)
        cart.crew = Crew(trial.mends, trial.takes_leak_checks)

        def each_tick(_: object) -> None:
            truth.note()
            on = cart.backend.outputs.on
            cart.step_ms = _FINE_MS if "seal" in on and "pump" not in on else _COARSE_MS
            if cart.plant.time_s > _LONGEST_S:
                raise TimeoutError(f"the test never ended: {cart.status()}")

        cart.on_inputs = each_tick
        demo.run()
        return demo.session.findings(), truth

    def _site(self, trial: Trial) -> SimulatedSite:
        usual = self._scenario
        stack_ppm = {gas: trial.matrix_share * ppm for gas, ppm in usual.stack_ppm.items()}
        spike_ppm = dict(usual.spike_ppm)
        for gas, ratio in trial.spike_over_native.items():
            # A small spike is half a weak cylinder and half a strong stack, within the library.
            spike_ppm[gas] *= math.sqrt(min(1, ratio))
            stack_ppm[gas] = spike_ppm[gas] * Spike().percent / 100 / ratio
        scenario = replace(usual, stack_ppm=stack_ppm, spike_ppm=spike_ppm)
        site = site_of(scenario, trial.program, trial.seed, self._folder)
        test = site.test
        changes = {
            "runs": test.runs.model_copy(update={"interval_s": trial.interval_s}),
            "spike": test.spike.model_copy(update={"when": trial.spike_when}),
        }
        rig = replace(
            site.rig,
            sample_lpm=trial.sample_lpm,
            probe_vacuum=trial.probe_vacuum,
            wall_l=trial.wall_l,
            cell_wall_l=trial.cell_wall_l,
            sensor_noise=trial.sensor_noise,
            stack_swing=trial.stack_swing,
            irregular_stack=trial.irregular_stack,
        )
        return replace(
            site,
            test=test.model_copy(update=changes),
            setup=site.setup | {"cell_volume_l": trial.cell_l, "scan_s": trial.scan_s},
            rig=rig,
            noise_scale=trial.spectral_noise,
        )
