"""Faults. Each changes the physics, from its onset to its end."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple


def in_series(percents: list[float]) -> float:
    """Each takes its share of what the others leave."""
    total = 0.0
    for percent in percents:
        total += min(percent, 100) * (1 - total / 100)
    return total


class FaultKind(NamedTuple):
    size: float
    unit: str
    onset_s: float
    ramp_s: float = 0.0  # The time it takes to reach its size.
    together: Callable[[list[float]], float] = sum  # The size of several at once.
    by_gas: bool = False  # Whether it can be confined to one gas.


def _of_analytes(size: float, unit: str) -> FaultKind:
    return FaultKind(size, unit, 0, together=in_series, by_gas=True)


_MID_TEST_S = 6000.0  # During the first run of an emissions test on the default cart.

# fmt: off
KINDS = {
    "cell-leak": FaultKind(8.0, "% of cell volume a minute, under vacuum", 0),
    "line-leak": FaultKind(0.45, "L/min with the probe capped", 0),
    "empty-cylinder": FaultKind(6.0, "litres left in the CTS cylinder", 0, together=min),
    "spike-overflow": FaultKind(15.0, "% of the sample flow, below which the spike will not go", 0,
                                together=max),
    "line-loss": _of_analytes(70.0, "% of each analyte lost in the line"),
    "cold-line": FaultKind(60.0, "°C that the line falls below its set point", _MID_TEST_S),
    "stuck-gauge": FaultKind(100.0, "% of any change of pressure that the gauge misses", 0,
                             together=in_series),
    "missed-trigger": FaultKind(100.0, "% of scans that do not happen", _MID_TEST_S,
                                together=in_series),
    "cts-drift": FaultKind(20.0, "% of the path length lost", _MID_TEST_S, 1200, in_series),
    "dirty-mirrors": FaultKind(0.035, "absorbance lost to the mirrors", _MID_TEST_S, 1200),
    "unknown-gas": FaultKind(1.0, "times the usual level of a gas not in the library", _MID_TEST_S),
    "nonlinear-detector": FaultKind(20.0, "% of the full beam's signal lost", 0,
                                    together=in_series),
    "wet-nitrogen": FaultKind(2.0, "% of stack gas in the nitrogen", 0, together=in_series),
    "wrong-library": _of_analytes(40.0, "% by which the library makes each analyte read low"),
    "weak-spike": _of_analytes(20.0, "% of each analyte that the spike cylinder lacks"),
}
# fmt: on


@dataclass(frozen=True)
class Fault:
    """`size` is in the unit that KINDS gives. None takes the usual size, onset or ramp."""

    name: str
    size: float | None = None
    onset_s: float | None = None
    end_s: float = math.inf  # When it stops, or is repaired.
    ramp_s: float | None = None  # The time over which it grows evenly to its size.
    gas: str | None = None  # The one gas that it takes, in place of every analyte.

    def __post_init__(self) -> None:
        if self.name not in KINDS:
            raise ValueError(f"No fault is called {self.name}. Choose from {', '.join(KINDS)}.")
        if self.gas is not None and not KINDS[self.name].by_gas:
            able = ", ".join(name for name, kind in KINDS.items() if kind.by_gas)
            raise ValueError(f"{self.name} cannot be confined to one gas. These can: {able}.")
        if self.ramp_s is not None and not 0 <= self.ramp_s < math.inf:
            raise ValueError(f"The ramp of {self.name} must be a finite time, zero or more.")
        if self.ramp_s and self.name == "empty-cylinder":
            raise ValueError("empty-cylinder takes no ramp: it runs down as its gas is used.")

    @property
    def begins_s(self) -> float:
        return KINDS[self.name].onset_s if self.onset_s is None else self.onset_s

    def size_at(self, time_s: float) -> float | None:
        """None while the fault is absent."""
        if not self.begins_s <= time_s < self.end_s:
            return None
        kind = KINDS[self.name]
        ramp_s = kind.ramp_s if self.ramp_s is None else self.ramp_s
        grown = min(1.0, (time_s - self.begins_s) / ramp_s) if ramp_s else 1.0
        return grown * (kind.size if self.size is None else self.size)


def sizes_at(faults: Iterable[Fault], time_s: float) -> dict[str, list[float]]:
    """By kind, the size of each fault that is present."""
    sizes: dict[str, list[float]] = {}
    for fault in faults:
        if (size := fault.size_at(time_s)) is not None:
            sizes.setdefault(fault.name, []).append(size)
    return sizes
