"""The plant as its instruments show it: late, noisy and a little out of calibration."""

import math
import random
from collections.abc import Callable, Iterable
from typing import NamedTuple

from hal.sim.plant import Plant


class _Instrument(NamedTuple):
    lag_s: float
    noise: float
    gain_error: float


_GAUGE = _Instrument(0.1, 0.08, 0.002)
_THERMOMETER = _Instrument(3.0, 0.05, 0.003)
_FLOW_METER = _Instrument(0.5, 0.002, 0.008)

_SENSORS: dict[str, tuple[_Instrument, Callable[[Plant], float]]] = {
    "cell_mmhg": (_GAUGE, lambda plant: plant.cells[0].mmhg),
    "cell_c": (_THERMOMETER, lambda plant: plant.cells[0].celsius),
    "cell_flow_lpm": (_FLOW_METER, lambda plant: plant.cells[0].vent_lpm),
    "spike_flow_lpm": (_FLOW_METER, lambda plant: plant.cylinder_lpm),
    "line_c": (_THERMOMETER, lambda plant: plant.line_c),
    "line_2_c": (_THERMOMETER, lambda plant: plant.setup.line_c),
    "line_flow_lpm": (_FLOW_METER, lambda plant: plant.line_lpm),
    "cell_2_mmhg": (_GAUGE, lambda plant: plant.cells[1].mmhg),
    "cell_2_c": (_THERMOMETER, lambda plant: plant.cells[1].celsius),
    "cell_2_flow_lpm": (_FLOW_METER, lambda plant: plant.cells[1].vent_lpm),
}


class SimulatedSensors:
    def __init__(self, plant: Plant, seed: int) -> None:
        self._plant = plant
        self._rng = random.Random(f"sensors {seed}")
        self._fitted = [(name, *_SENSORS[name]) for name in plant.setup.sensors]
        self._gains = {
            name: 1 + kind.gain_error * self._rng.uniform(-1, 1) for name, kind, _ in self._fitted
        }
        self._lagged = {name: true_value(plant) for name, _, true_value in self._fitted}
        self._stuck_mmhg = self._lagged["cell_mmhg"]

    def step(self, seconds: float) -> None:
        for name, kind, true_value in self._fitted:
            weight = -math.expm1(-seconds / kind.lag_s)
            self._lagged[name] += (true_value(self._plant) - self._lagged[name]) * weight
        if "stuck-gauge" not in self._plant.active:
            self._stuck_mmhg = self._lagged["cell_mmhg"]

    def read(self) -> dict[str, float | None]:
        lagged = dict(self._lagged)
        stuck = min(1.0, self._plant.active.get("stuck-gauge", 0) / 100)
        lagged["cell_mmhg"] += stuck * (self._stuck_mmhg - lagged["cell_mmhg"])
        noise = self._plant.rig.sensor_noise
        return {
            name: lagged[name] * self._gains[name] + self._rng.gauss(0, noise * kind.noise)
            for name, kind, _ in self._fitted
        }

    def by_eye(self, sensors: Iterable[str]) -> dict[str, float]:
        """As a person reads them from dials and rotameters."""
        return {
            name: round(max(0.0, self._lagged[name] * self._gains[name]), 2 * name.endswith("lpm"))
            for name in sensors
        }
