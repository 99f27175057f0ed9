"""The multi-level fit: weighted Gauss-Newton for the gases, the instrument and the baseline."""

from dataclasses import dataclass

import numpy as np

from host.quant import instrument
from host.quant.calibration import Calibration
from host.quant.equations import Equations, assemble
from host.quant.grid import Mask, spread
from host.quant.method import Method
from host.quant.noise import QUIETEST_ABSORBANCE, TYPICAL_NOISE, block_noise
from host.quant.weights import model_variance, robust
from host.spectra.resample import LN_10, Floats
from host.spectra.spectrum import Array

MOST_STEPS = 12
SETTLED_SHARE = 0.03  # After a step this small, the next would be about its square.


@dataclass(frozen=True, eq=False)
class Estimate:
    amounts: Array  # In units of each gas's top reference.
    instrument: Array

    @classmethod
    def nothing(cls, gases: int) -> "Estimate":
        return cls(np.zeros(gases), np.zeros(instrument.TERMS))


@dataclass(frozen=True, eq=False)
class Solution(Estimate):
    """A fit after its last step. Spectra are indexed by block and point."""

    calibration: Calibration
    settled: bool
    covariance: Array  # Of the amounts, then the instrument's terms.
    equations: Equations
    design: Floats  # The model's slope by each of those.
    mixing: Array  # The weight of each reference.
    excess: Floats  # The measured absorbance less the gases': baseline and residual.
    baseline: Floats
    usable: Mask  # Measured, and not too dark. The method may fit fewer points than these.
    noise_variance: Floats
    model_variance: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Solver:
    calibration: Calibration
    method: Method
    chosen: Mask  # The points that the method allows.

    def solve(self, sample: instrument.Sample, start: Estimate, *, wary: bool) -> Solution:
        """A `wary` fit distrusts what it cannot explain, so it must start near the answer."""
        for _ in range(MOST_STEPS):
            start = solution = self._step(sample, start, wary)
            if solution.settled:
                break
        return solution

    def _step(self, sample: instrument.Sample, start: Estimate, wary: bool) -> Solution:
        calibration, gases = self.calibration, self.calibration.gases
        measured, known = sample.corrected(calibration, start.instrument)
        mixing, slopes = calibration.growth.weights(start.amounts)
        spectra = calibration.mix(np.vstack([calibration.by_gas(slopes), mixing]))
        modelled = np.exp(-LN_10 * spectra[-1].clip(-1, 2))
        design = np.concatenate([spectra[:-1], instrument.slopes(calibration, modelled)])
        excess = measured - spectra[-1]

        nearby = spread(measured)
        usable = known & (nearby < self.method.max_absorbance)
        transmittance = np.exp(-LN_10 * measured)
        if start.amounts.any():
            noise = block_noise(excess * np.maximum(transmittance, modelled))
        else:
            noise = calibration.noise + TYPICAL_NOISE  # Lines not yet fitted would pass for noise.
        noise = np.maximum(noise, QUIETEST_ABSORBANCE)
        noise_variance = (noise[:, None] / transmittance) ** 2
        doubt = model_variance(calibration, mixing, nearby)
        weights = (usable & self.chosen) / (noise_variance + doubt)
        if wary:
            weights = robust(calibration.grid, excess, weights)

        equations = assemble(calibration, design, excess, weights)
        covariance, change = self._change(equations, start)
        amounts = start.amounts + change[:gases]
        deviations = np.sqrt(np.abs(covariance.diagonal()))
        small = np.append(SETTLED_SHARE * np.abs(amounts), instrument.SMALL_CHANGES)
        explained = change.astype(np.float32) @ design.reshape(len(design), -1)
        return Solution(
            amounts,
            (start.instrument + change[gases:]).clip(-instrument.LIMITS, instrument.LIMITS),
            calibration,
            bool((np.abs(change) <= small + 5 * deviations).all()),
            covariance,
            equations,
            design,
            mixing,
            excess - explained.reshape(excess.shape),
            equations.baseline(change),
            usable,
            noise_variance,
            doubt,
            weights,
        )

    def _change(self, equations: Equations, start: Estimate) -> tuple[Array, Array]:
        gases = self.calibration.gases
        fitted = np.repeat([self.method.fit_axis, self.method.fit_line_width], 2)
        stiffness = np.where(fitted, 1, 1e12) / instrument.PRIOR_DEVIATIONS**2
        # A touch of damping keeps look-alike gases, and those with no band in range, solvable.
        damping = 1e-6 * np.abs(equations.normal.diagonal()[:gases]) + 1e-12
        covariance = np.linalg.inv(equations.normal + np.diag(np.append(damping, stiffness)))
        pull = np.append(np.zeros(gases), stiffness * start.instrument)
        return covariance, covariance @ (equations.right - pull)
