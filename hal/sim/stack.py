"""The source: each gas wanders about its usual level."""

import random

import numpy as np

from hal.sim.vessels import Ppm

_PERIODS_S = (2900.0, 830.0)
_SHARES = (0.75, 0.25)


class Stack:
    def __init__(self, usual_ppm: Ppm, swing: float, rng: random.Random) -> None:
        self._usual_ppm = usual_ppm
        self._amplitudes = swing * np.array(_SHARES)
        self._rates = 2 * np.pi / np.array(_PERIODS_S)[:, np.newaxis]
        self._phases = np.array([[rng.uniform(0, 7) for _ in usual_ppm] for _ in _PERIODS_S])

    def ppm(self, time_s: float) -> Ppm:
        wander: Ppm = self._amplitudes @ np.sin(self._rates * time_s + self._phases)
        return self._usual_ppm * (1 + wander)

    def mean_ppm(self, start_s: float, end_s: float) -> Ppm:
        mean: Ppm = np.mean([self.ppm(t) for t in np.linspace(start_s, end_s, 200)], axis=0)
        return mean
