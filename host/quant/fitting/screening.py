"""Naming what the library lacks, from a second library."""

from dataclasses import replace

import numpy as np

from host.quant.calibration.equations import assemble
from host.quant.calibration.references import Calibration
from host.quant.fitting.instrument import SampleSpectrum
from host.quant.fitting.solution import Estimate, Solution
from host.quant.fitting.solver import Solver
from host.quant.fitting.uncertainty import deviations

MAX_CANDIDATES = 3
CLEAR_DEVIATIONS = 3.0
MIN_DEVIATIONS = 8.0
MIN_ABSORBANCE = 0.007  # A deposit on the cell's windows can give a band nearly this strong.


class Screen:
    def __init__(self, solver: Solver, extra: Calibration) -> None:
        self._extra = extra
        # The unknown may absorb only outside the regions that the method fits.
        self._solver = replace(solver, chosen=np.ones_like(solver.chosen))
        self._slopes = extra.slopes(extra.lowest_amounts)

    def identify(self, sample: SampleSpectrum, solution: Solution) -> tuple[int, Solution] | None:
        """The gas that best explains the residual, and the fit with it added as the last gas."""
        refits = []
        for gas, amount in self._candidates(solution):
            calibration = solution.calibration.joined(self._extra, gas)
            solver = replace(self._solver, calibration=calibration)
            start = Estimate(
                np.append(solution.amounts, amount), solution.instrument, solution.window
            )
            refit = solver.solve(sample, start)
            blank, _ = deviations(refit)
            refits.append((refit.amounts[-1] / blank[-1], gas, refit))
        if not refits:
            return None
        significance, gas, refit = max(refits, key=lambda one: one[0])
        return (gas, refit) if significance > MIN_DEVIATIONS and _is_above_noise(refit) else None

    def _candidates(self, solution: Solution) -> list[tuple[int, float]]:
        """A matched filter: the gases that would most lower the misfit, each with its amount."""
        known = len(solution.design)
        weights = solution.usable / solution.variance
        design = np.concatenate([solution.design, self._slopes])
        equations = assemble(solution.calibration, design, solution.excess, weights)
        normal = equations.normal + np.diag(1e-6 * np.abs(equations.normal.diagonal()) + 1e-12)
        overlap = np.linalg.solve(normal[:known, :known], normal[:known, known:])
        unique = np.abs(normal.diagonal()[known:] - (overlap * normal[:known, known:]).sum(axis=0))
        amounts = (equations.right[known:] - equations.right[:known] @ overlap) / unique
        scores = amounts * np.sqrt(unique)
        ranked = [
            (int(gas), float(amounts[gas]))
            for gas in np.argsort(-scores)
            if scores[gas] > max(MIN_DEVIATIONS, scores.max() / 2)
        ]
        return ranked[:MAX_CANDIDATES]


def _is_above_noise(solution: Solution) -> bool:
    """Whether the last gas's absorbance is well above the noise anywhere."""
    share = solution.calibration.shares(solution.amounts)[-1]
    allowed = MIN_ABSORBANCE**2 + CLEAR_DEVIATIONS**2 * solution.variance
    return bool((solution.usable & (share**2 > allowed)).any())
