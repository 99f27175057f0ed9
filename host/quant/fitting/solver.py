"""The multi-level fit: weighted Gauss-Newton for the gases, the instrument and the baseline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host.quant.calibration.equations import Equations, assemble
from host.quant.calibration.grid import neighbour_max
from host.quant.calibration.noise import MIN_NOISE_ABSORBANCE, block_noise
from host.quant.calibration.references import Calibration
from host.quant.calibration.weights import model_variance, robust_weights
from host.quant.fitting import instrument
from host.quant.method import Method
from host.spectra.resample import LN_10
from host.spectra.spectrum import Array, Floats, Mask

MAX_STEPS = 12
MAX_NOISE_RATIO = 4.0
CUT_OFF_NOISE = 0.03  # At a detector's cut-off, noise changes too fast to judge a residual by.
CONVERGED_SHARE = 0.1  # After a step this small, the next would be about its square.
LINEAR_SHARE = 0.5  # Of the weakest reference: over so little, growth is a straight line.


@dataclass(frozen=True, eq=False)
class Estimate:
    amounts: Array  # In units of each gas's top reference.
    instrument: Array


@dataclass(frozen=True, eq=False)
class Solution(Estimate):
    """A fit after its last step. Spectra are indexed by block and point."""

    calibration: Calibration
    converged: bool
    covariance: Array  # Of the amounts, then the instrument's terms.
    equations: Equations
    design: Floats  # The model's slope by each of those.
    weighted_errors: Floats  # Of each gas's absorbance, times the weights.
    excess: Floats  # The measured absorbance less the gases': baseline and residual.
    baseline: Floats
    known: Mask  # Where there are data.
    usable: Mask  # Known, and not too dark. The method may fit fewer points than these.
    noise: Floats  # For each block, where nothing absorbs.
    noise_variance: Floats
    model_variance: Floats
    weights: Floats

    @cached_property
    def variance(self) -> Floats:
        """That of the residual, if the model is right.

        An unknown's close lines look like noise, so a block's noise is capped at a few
        times that on both sides of it. A fading detector is noisier toward one end alone.
        """
        measured = np.where(2 * self.usable.sum(axis=1) > self.usable.shape[1], self.noise, np.inf)
        below, above = np.minimum.accumulate(measured), np.minimum.accumulate(measured[::-1])[::-1]
        capped = np.minimum(MAX_NOISE_RATIO * np.maximum(below, above), self.noise)
        variance: Floats = self.noise_variance * (capped / self.noise)[:, None] ** 2
        variance += self.model_variance
        variance[neighbour_max(capped) > CUT_OFF_NOISE] = 1
        return variance

    @property
    def width_mismatch(self) -> float:
        """How much the sample's lines had to be narrowed or widened to match the library's."""
        return abs(instrument.widening(self.instrument))


@dataclass(frozen=True, eq=False)
class Solver:
    calibration: Calibration
    method: Method
    chosen: Mask  # The points that the method allows.

    def solve(self, sample: instrument.SampleSpectrum, start: Estimate) -> Solution:
        """The fit gives little weight to what it cannot explain, so it must start close."""
        for _ in range(MAX_STEPS):
            start = solution = self._step(sample, start)
            if solution.converged or instrument.is_uncorrectable(solution.instrument):
                break
        return solution

    def _step(self, sample: instrument.SampleSpectrum, start: Estimate) -> Solution:
        calibration, gases = self.calibration, self.calibration.gas_count
        measured, known = sample.corrected(calibration, start.instrument)
        design = np.empty((gases + instrument.TERMS, *measured.shape), dtype=np.float32)
        model = calibration.linearise(start.amounts, design)
        modelled = np.exp(-LN_10 * model.clip(-1, 2))
        instrument.slopes(calibration, modelled, out=design[gases:])
        excess = measured - model

        nearby = neighbour_max(np.maximum(np.abs(measured), model))
        usable = known & (nearby < self.method.max_absorbance)
        transmittance = np.exp(-LN_10 * measured)
        noise = block_noise(excess * np.maximum(transmittance, modelled))
        noise[0], noise[-1] = max(noise[:2]), max(noise[-2:])  # The end blocks are partly empty.
        noise = np.maximum(noise, MIN_NOISE_ABSORBANCE)
        errors = calibration.errors(start.amounts)
        error_variance = model_variance(errors, nearby)
        noise_variance = (noise[:, None] / transmittance) ** 2
        weights = (usable & self.chosen) / (noise_variance + error_variance)
        weights = robust_weights(calibration.grid, excess, weights)
        errors *= weights

        equations = assemble(calibration, design, excess, weights)
        covariance, change = self._change(equations, start)
        amounts = start.amounts + change[:gases]
        deviations = np.sqrt(np.abs(covariance.diagonal()))
        small_amounts = (
            CONVERGED_SHARE * np.abs(amounts) + LINEAR_SHARE * calibration.lowest_amounts
        )
        small = np.concatenate([small_amounts, instrument.SMALL_CHANGES])
        explained = change.astype(np.float32) @ design.reshape(len(design), -1)
        return Solution(
            amounts,
            (start.instrument + change[gases:]).clip(-instrument.LIMITS, instrument.LIMITS),
            calibration,
            bool((np.abs(change) <= small + 5 * deviations).all()),
            covariance,
            equations,
            design,
            errors,
            excess - explained.reshape(excess.shape),
            equations.baseline(change),
            known,
            usable,
            noise,
            noise_variance,
            error_variance,
            weights,
        )

    def _change(self, equations: Equations, start: Estimate) -> tuple[Array, Array]:
        gases = self.calibration.gas_count
        # Slight damping keeps gases with like spectra, or no band in range, solvable.
        damping = 1e-6 * np.abs(equations.normal.diagonal()[:gases]) + 1e-12
        normal = equations.normal + np.diag(np.concatenate([damping, self._prior_precision]))
        covariance = np.asarray(np.linalg.inv(normal), dtype=float)
        right = equations.right.copy()
        right[gases:] -= self._prior_precision * start.instrument
        return covariance, covariance @ right

    @cached_property
    def _prior_precision(self) -> Array:
        return instrument.prior_precision(self.method)
