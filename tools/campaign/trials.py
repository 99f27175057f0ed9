"""The campaign's trials: each a random cart, a program, and perhaps a fault."""

import math
import random
from dataclasses import dataclass

_HEALTHY = (
    "emissions-test", "batch", "static", "screening", "screening", "start-up", "start-up",
    "shut-down", "cell-volume", "linearity", "residence-time", "system-calibration", "audit",
    "references", "cem", "self-test", "validation", "validation-two-line",
    "validation-two-analyzer",
)  # fmt: skip


@dataclass(frozen=True)
class Target:
    """What a fault is tried on, its range of sizes, and the checks that may rightly catch it."""

    programs: tuple[str, ...]
    sizes: tuple[float, float]
    checks: tuple[str, ...]
    share_in_run: float = 0.0  # Of its onsets. The rest are in the program's first minute.


_SAMPLING = ("screening", "screening", "screening", "emissions-test", "batch", "static")
TARGETS = {
    "cell-leak": Target(("start-up", "screening", "cell-volume"), (3, 10), ("leak.cell",)),
    "line-leak": Target(("screening", "system-calibration"), (0.15, 0.5), ("leak.sampling",)),
    "empty-cylinder": Target(("start-up", "shut-down"), (0, 12), ("purge",)),  # In cell volumes.
    "spike-overflow": Target(("emissions-test", "validation"), (9, 18), ("spike.ratio",)),
    "line-loss": Target(("emissions-test",), (35, 85), ("spike.recovery",)),
    "cold-line": Target(_SAMPLING, (8, 50), ("temperature",), 0.7),
    "stuck-gauge": Target(_SAMPLING, (45, 100), ("sensor", "evacuation"), 0.7),
    "missed-trigger": Target(_SAMPLING, (40, 100), ("spectrometer",), 0.7),
    "cts-drift": Target(_SAMPLING, (8, 30), ("cts.post",), 1),
    "dirty-mirrors": Target(_SAMPLING, (0.015, 0.08), ("background.drift",), 1),
    "unknown-gas": Target(_SAMPLING, (0.5, 3), ("residual",), 1),
}
# The methods check for these before the runs only. They are also tried setting in afterwards.
CHECKED_BEFORE_RUNS = ("cell-leak", "line-leak", "line-loss")


@dataclass(frozen=True)
class Trial:
    seed: int
    program: str
    cell_l: float
    sample_lpm: float
    sensor_noise: float
    spectral_noise: float
    fault: str
    size: float
    in_run: bool
    delay_s: float  # To the fault's onset, from the start of the run or else of the program.

    @property
    def is_after_its_check(self) -> bool:
        return self.in_run and self.fault in CHECKED_BEFORE_RUNS


def _trial(seed: int, program: str, fault: str, late: bool) -> Trial:
    chance = random.Random(seed)
    program = program or chance.choice(TARGETS[fault].programs)
    cell_l = math.exp(chance.uniform(math.log(0.2), math.log(7)))
    least_lpm = max(1.5, cell_l / 2.5)  # Slower carts take many hours over a run.
    most_lpm = 4.3 if program == "system-calibration" else 10  # A 5 L/min flood must exceed it.
    size = chance.uniform(*TARGETS[fault].sizes) if fault else 0.0
    in_run = late or (bool(fault) and chance.random() < TARGETS[fault].share_in_run)
    return Trial(
        seed,
        program,
        cell_l,
        sample_lpm=chance.uniform(least_lpm, most_lpm),
        sensor_noise=chance.uniform(0.5, 2),
        spectral_noise=chance.uniform(0.5, 2),
        fault=fault,
        size=size * cell_l if fault == "empty-cylinder" else size,
        in_run=in_run,
        delay_s=chance.uniform(0, 500 if in_run else 50),
    )


def trials(rounds: int, first_seed: int) -> list[Trial]:
    """A round is 19 healthy carts and 15 faulty ones."""
    cases = []
    faults = list(TARGETS)
    for number in range(rounds):
        again = [faults[(3 * number + offset) % len(faults)] for offset in range(3)]
        cases += [(program, "", False) for program in _HEALTHY]
        cases += [("", fault, False) for fault in faults + again]
        cases.append(("screening", CHECKED_BEFORE_RUNS[number % 3], True))
    return [_trial(first_seed + number, *case) for number, case in enumerate(cases)]
