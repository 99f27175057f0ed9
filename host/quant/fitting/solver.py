"""The multi-level fit: weighted Gauss-Newton for the gases, the instrument and the baseline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host.quant.calibration.blur import Blur
from host.quant.calibration.equations import Equations, assemble
from host.quant.calibration.grid import neighbour_max
from host.quant.calibration.noise import MIN_NOISE_ABSORBANCE, block_noise
from host.quant.calibration.references import Calibration
from host.quant.calibration.weights import model_variance, robust_weights
from host.quant.fitting import instrument
from host.quant.fitting.solution import CONVERGED_DEVIATIONS, MIN_REAL_SHARE, Estimate, Solution
from host.quant.method import Method
from host.spectra.resample import LN_10
from host.spectra.spectrum import Array, Floats, Mask

MAX_STEPS = 12
CONVERGED_SHARE = 0.1  # After a step this small, the next would be about its square.
LINEAR_SHARE = 0.5  # Of the weakest reference: over so little, growth is a straight line.
SMALL_WINDOW_CHANGE = 0.01
SETTLED_DEVIATIONS = 0.05  # A wrong window makes the deviations large, and any step seem small.
FAR_ABOVE = 2.0  # Times the top reference.
OPAQUE_ABSORBANCE = 2.8
MIN_OPAQUE_POINTS = 12


@dataclass(frozen=True, eq=False)
class Solver:
    calibration: Calibration
    method: Method
    chosen: Mask  # The points that the method allows.
    blur: Blur | None
    real_bands: Mask  # For each gas of the library, by block.

    def solve(self, sample: instrument.SampleSpectrum, start: Estimate) -> Solution:
        """The fit gives little weight to what it cannot explain, so it must start close."""
        enough = SETTLED_DEVIATIONS if self.blur else CONVERGED_DEVIATIONS
        for _ in range(MAX_STEPS):
            start = solution = self._step(sample, start)
            if solution.remaining <= enough or instrument.is_uncorrectable(solution.instrument):
                break
        return solution

    def _step(self, sample: instrument.SampleSpectrum, start: Estimate) -> Solution:
        calibration, gases = self.calibration, self.calibration.gas_count
        measured, known = sample.corrected(calibration, start.instrument)
        windows = gases + instrument.TERMS
        design = np.empty((windows + len(start.window), *measured.shape), dtype=np.float32)
        model = self._linearise(start, design)
        is_far_above = (start.amounts > FAR_ABOVE) & ~calibration.is_absorptivity
        for gas in np.flatnonzero(is_far_above[: len(self.real_bands)]):
            design[gas] *= self.real_bands[gas, :, None]  # Its impurities, scaled up, would win.
        modelled = np.exp(-LN_10 * model.clip(-1, 2))
        instrument.slopes(calibration, modelled, out=design[gases:windows])
        excess = measured - model

        nearby = neighbour_max(np.maximum(np.abs(measured), model))
        usable = known & (nearby < min(self.method.max_absorbance, sample.ceiling))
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

        equations = assemble(calibration, design, excess, weights, sample.curvature)
        real_shares = self._real_shares(equations)
        covariance, change = self._change(equations, start, real_shares)
        amounts = start.amounts + change[:gases]
        deviations = np.sqrt(np.abs(covariance.diagonal()))
        small_amounts = (
            CONVERGED_SHARE * np.abs(amounts) + LINEAR_SHARE * calibration.lowest_amounts
        )
        small_window = np.full(len(start.window), SMALL_WINDOW_CHANGE)
        small = np.concatenate([small_amounts, instrument.SMALL_CHANGES, small_window])
        terms = start.instrument + change[gases:windows]
        explained = change.astype(np.float32) @ design.reshape(len(design), -1)
        return Solution(
            amounts,
            terms.clip(-instrument.LIMITS, instrument.LIMITS),
            start.window + change[windows:],
            calibration,
            float(((np.abs(change) - small) / deviations).max()),
            real_shares,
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
            _typical(transmittance[known & (model > OPAQUE_ABSORBANCE)]),
        )

    def _real_shares(self, equations: Equations) -> Array:
        information = equations.information[: len(self.real_bands)]
        real, shares = np.vecdot(information, self.real_bands), np.ones(self.calibration.gas_count)
        shares[: len(real)] = real / (information.sum(axis=1) + 1e-30)
        return shares

    def _linearise(self, start: Estimate, design: Floats) -> Floats:
        calibration, blur = self.calibration, self.blur
        if not blur:
            return calibration.linearise(start.amounts, design)
        known, unknown = blur.fine.gas_count, np.float32(0)
        if calibration.gas_count > known:  # A screened gas is added after the blur.
            calibration.linearise(start.amounts, design)
            unknown = calibration.shares(start.amounts)[known]
        by_window = design[-len(start.window) :]
        return blur.linearise(start.amounts, start.window, design, by_window) + unknown

    def _change(
        self, equations: Equations, start: Estimate, real_shares: Array
    ) -> tuple[Array, Array]:
        gases = self.calibration.gas_count
        # Slight damping keeps gases with like spectra, or no band in range, solvable.
        damping = 1e-6 * np.abs(equations.normal.diagonal()[:gases]) + 1e-12
        # Read from its references' impurities alone, a gas would run wild and disturb the others.
        held = (real_shares <= MIN_REAL_SHARE) / self.calibration.plausible_amounts**2
        damping += held
        normal = equations.normal + np.diag(np.concatenate([damping, self._prior_precision]))
        covariance = np.asarray(np.linalg.inv(normal), dtype=float)
        right = equations.right.copy()
        right[:gases] -= held * start.amounts
        right[gases:] -= self._prior_precision * np.concatenate([start.instrument, start.window])
        return covariance, covariance @ right

    @cached_property
    def _prior_precision(self) -> Array:
        precision = instrument.prior_precision(self.method)
        if not self.blur:
            return precision
        precision[instrument.WIDENING] *= 1e4  # The window's terms do its work.
        of_window = self.blur.prior_precision * (1 if self.method.fit_line_width else 1e12)
        return np.concatenate([precision, of_window])


def _typical(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2]) if len(values) >= MIN_OPAQUE_POINTS else 0.0
