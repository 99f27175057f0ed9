"""The campaign's trials. A seed alone decides the cart, the stack, the crew and the faults."""

import math
import random
from dataclasses import dataclass, replace

from device.settings import Setup
from hal.sim.faults import KINDS, Fault
from hal.sim.rig import Rig

HEALTHY_SHARE = 0.25
# Added over native. Below it, the widest swing alone moves a recovery by the method's whole 30 %.
SMALLEST_SPIKE = 0.5

_PROGRAMS = {"emissions-test": 8, "batch": 1, "static": 1}
# Those that can bias a run mean are drawn most often.
_WEIGHTS = dict.fromkeys(KINDS, 1) | {"line-loss": 12, "line-leak": 7, "cts-drift": 3}
_SIZES = {
    "cell-leak": (1, 30),
    "empty-cylinder": (0, 60),
    "spike-overflow": (8.5, 18),
    "cold-line": (4, 60),
    "stuck-gauge": (20, 100),
    "missed-trigger": (10, 100),
    "dirty-mirrors": (0.01, 0.1),
    "unknown-gas": (0.3, 3),
    "nonlinear-detector": (3, 40),
    "wet-nitrogen": (0.1, 10),
    "weak-spike": (3, 60),
}


@dataclass(frozen=True)
class Trial:
    seed: int
    program: str
    spike_when: str
    cell_l: float
    sample_lpm: float
    probe_vacuum: float
    wall_l: float
    scan_s: float
    interval_s: float
    sensor_noise: float
    spectral_noise: float
    stack_swing: float
    irregular_stack: bool
    matrix_share: float  # Of the usual water and CO2.
    spike_over_native: dict[str, float]  # By analyte.
    mends: bool
    takes_leak_checks: bool
    faults: tuple[Fault, ...] = ()
    cell_wall_l: float = Rig.cell_wall_l

    @property
    def has_small_spike(self) -> bool:
        return max(self.spike_over_native.values()) < SMALLEST_SPIKE

    @property
    def about_s(self) -> float:
        """Roughly how long the test takes if nothing fails."""
        volume_min = self.cell_l / self.sample_lpm
        spikes = 4 if self.spike_when == "every-run" else 2
        runs_min = 3 * (10 * volume_min + max(65, 45 * volume_min))
        return 60 * (25 + 12 * self.cell_l + spikes * (25 + 65 * volume_min) + runs_min)


def _log_uniform(chance: random.Random, low: float, high: float) -> float:
    return math.exp(chance.uniform(math.log(low), math.log(high)))


def _pick(chance: random.Random, weights: dict[str, int]) -> str:
    return chance.choices(list(weights), list(weights.values()))[0]


def _bias_percent(chance: random.Random) -> float:
    """Half lie close about the method's bound."""
    return chance.uniform(24, 40) if chance.random() < 0.5 else chance.uniform(3, 85)


def _size(chance: random.Random, name: str, trial: Trial) -> float:
    if name in _SIZES:
        return chance.uniform(*_SIZES[name])
    percent = _bias_percent(chance)
    if name == "wrong-library":
        return chance.choice((-1, 1)) * percent
    if name != "line-leak":
        return percent
    if chance.random() < 0.25:
        return chance.uniform(0.1, 0.6)  # About the leak check's own limit.
    # The leak that makes that share of the sample air.
    free_lpm = trial.sample_lpm / (1 - trial.probe_vacuum)
    conductance = trial.sample_lpm / trial.probe_vacuum * percent / (100 - percent)
    return free_lpm * conductance / (free_lpm + conductance)


def _fault(chance: random.Random, trial: Trial) -> Fault:
    name = _pick(chance, _WEIGHTS)
    size = _size(chance, name, trial)
    is_confined = KINDS[name].by_gas and chance.random() < 0.3
    gas = chance.choice(list(trial.spike_over_native)) if is_confined else None
    if name == "wrong-library":  # A job has one library from start to end.
        return Fault(name, size, gas=gas)
    onset_s = 0.0 if chance.random() < 0.25 else chance.uniform(0, trial.about_s)
    grows = name != "empty-cylinder" and chance.random() < 0.4
    ramp_s = _log_uniform(chance, 300, trial.about_s) if grows else 0.0
    lasts_s = _log_uniform(chance, 600, trial.about_s) if chance.random() < 0.3 else math.inf
    return Fault(name, size, onset_s, onset_s + lasts_s, ramp_s, gas)


def trial_of(seed: int, analytes: tuple[str, ...]) -> Trial:
    chance = random.Random(f"trial {seed}")
    cell_l = _log_uniform(chance, 0.2, 7)
    strength = _log_uniform(chance, *((0.7, 2.5) if chance.random() < 0.8 else (0.05, 0.7)))
    trial = Trial(
        seed,
        program=_pick(chance, _PROGRAMS),
        spike_when="every-run" if chance.random() < 0.15 else "before-and-after",
        cell_l=cell_l,
        sample_lpm=chance.uniform(max(2, 1.25 * cell_l), 10),
        probe_vacuum=_log_uniform(chance, 0.03, 0.3),
        wall_l=_log_uniform(chance, 0.05, 3),
        scan_s=chance.choice((30, 60, 60, 60)),
        interval_s=60 if chance.random() < 0.03 else chance.uniform(360, 520),
        sensor_noise=chance.uniform(0.5, 2),
        spectral_noise=chance.uniform(0.5, 2),
        stack_swing=_log_uniform(chance, 0.02, 0.15),
        irregular_stack=chance.random() < 0.75,
        matrix_share=chance.uniform(0.6, 1.2),
        spike_over_native={gas: strength * _log_uniform(chance, 0.6, 1.4) for gas in analytes},
        mends=chance.random() < 0.5,
        takes_leak_checks=chance.random() < 0.5,
    )
    count = 0 if chance.random() < HEALTHY_SHARE else chance.choice((1, 1, 2))
    faults = tuple(_fault(chance, trial) for _ in range(count))
    area = (cell_l / Setup.cell_volume_l) ** (2 / 3)  # Of the usual cell's.
    cell_wall_l = Rig.cell_wall_l * area * _log_uniform(chance, 0.2, 5)
    return replace(trial, faults=faults, cell_wall_l=cell_wall_l)
