"""Faults. Each changes the physics, from its onset on."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class FaultKind(NamedTuple):
    size: float
    unit: str
    onset_s: float
    ramp_s: float = 0.0  # The time it takes to reach its size.


_MID_TEST_S = 6000.0  # During the first run of an emissions test on the default cart.

KINDS = {
    "cell-leak": FaultKind(8.0, "% of cell volume a minute, under vacuum", 0),
    "line-leak": FaultKind(0.45, "L/min with the probe capped", 0),
    "empty-cylinder": FaultKind(6.0, "litres left in the CTS cylinder", 0),
    "spike-overflow": FaultKind(15.0, "% of the sample flow, below which the spike will not go", 0),
    "line-loss": FaultKind(70.0, "% of each analyte lost in the line", 0),
    "cold-line": FaultKind(60.0, "°C that the line falls below its set point", _MID_TEST_S),
    "stuck-gauge": FaultKind(100.0, "% of any change of pressure that the gauge misses", 0),
    "missed-trigger": FaultKind(100.0, "% of scans that do not happen", _MID_TEST_S),
    "cts-drift": FaultKind(20.0, "% of the path length lost", _MID_TEST_S, 1200),
    "dirty-mirrors": FaultKind(0.035, "absorbance lost to the mirrors", _MID_TEST_S, 1200),
    "unknown-gas": FaultKind(1.0, "times the usual level of a gas not in the library", _MID_TEST_S),
    "nonlinear-detector": FaultKind(20.0, "% of the full beam's signal lost", 0),
    "wet-nitrogen": FaultKind(2.0, "% of stack gas in the nitrogen", 0),
}


@dataclass(frozen=True)
class Fault:
    """`size` is in the unit that KINDS gives. None takes the usual size or onset."""

    name: str
    size: float | None = None
    onset_s: float | None = None
    end_s: float = math.inf  # When it is repaired.

    def __post_init__(self) -> None:
        if self.name not in KINDS:
            raise ValueError(f"No fault is called {self.name}. Choose from {', '.join(KINDS)}.")

    @property
    def begins_s(self) -> float:
        return KINDS[self.name].onset_s if self.onset_s is None else self.onset_s

    def size_at(self, time_s: float) -> float | None:
        """None while the fault is absent."""
        if not self.begins_s <= time_s < self.end_s:
            return None
        kind = KINDS[self.name]
        grown = min(1.0, (time_s - self.begins_s) / kind.ramp_s) if kind.ramp_s else 1.0
        return grown * (kind.size if self.size is None else self.size)
