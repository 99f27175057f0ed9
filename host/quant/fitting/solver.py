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
from host.quant.method import Method
from host.spectra.resample import LN_10
from host.spectra.spectrum import Array, Floats, Mask

MAX_STEPS = 12
MAX_NOISE_RATIO = 4.0
CUT_OFF_NOISE = 0.03  # At a detector's cut-off, noise changes too fast to judge a residual by.
CONVERGED_SHARE = 0.1  # After a step this small, the next would be about its square.
CONVERGED_DEVIATIONS, SETTLED_DEVIATIONS = 5.0, 0.05
SMALL_WINDOW_CHANGE = 0.01
MIN_REAL_SHARE = 0.5
MAX_DEVIATION = 0.1  # Of the top reference, by a gas's real bands alone.
FAR_ABOVE = 2.0  # Times the top reference.
_HELD = 1e12
LINEAR_SHARE = 0.5  # Of the weakest reference: over so little, growth is a straight line.


@dataclass(frozen=True, eq=False)
class Estimate:
    amounts: Array  # In units of each gas's top reference.
    instrument: Array
    window: Array  # The terms of a `Blur`, if there is one.


@dataclass(frozen=True, eq=False)
class Solution(Estimate):
    """A fit after its last step. Spectra are indexed by block and point."""

    calibration: Calibration
    remaining: float  # The last step, beyond what is surely linear, in standard deviations.
    real_shares: Array  # Of what is known of each gas, the part from its real bands.
    covariance: Array  # Of the amounts, then the instrument's terms and the window's.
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

    @property
    def has_band(self) -> Mask:
        return self.real_shares > MIN_REAL_SHARE

    @property
    def converged(self) -> bool:
        return self.remaining <= CONVERGED_DEVIATIONS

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
    def instrument_deviations(self) -> tuple[float, float]:
        """Of the shift in cm⁻¹ and of the widening, at mid-range."""
        x = self.calibration.x
        gases, middle_cm1 = self.calibration.gas_count, (x[0, 0] + x[-1, 0]) / 2
        covariance = self.covariance[gases:, gases:][: instrument.TERMS, : instrument.TERMS]
        growing = (middle_cm1 / instrument.MIDDLE_CM1) ** 2
        mixes = np.array([[middle_cm1, 1, 0, 0], [0, 0, 1, growing]])
        shift_cm1, widening = np.sqrt(np.abs(np.vecdot(mixes @ covariance, mixes))).tolist()
        return shift_cm1, widening


@dataclass(frozen=True, eq=False)
class Solver:
    calibration: Calibration
    method: Method
    chosen: Mask  # The points that the method allows.
    blur: Blur | None
    real_bands: Mask  # For each gas of the library, by block.

    def solve(self, sample: instrument.SampleSpectrum, start: Estimate) -> Solution:
        """The fit gives little weight to what it cannot explain, so it must start close."""
        # A wrong window makes the deviations seem large, and the step small beside them.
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

        equations = assemble(calibration, design, excess, weights, sample.curvature)
        real_shares, is_held = self._judge_bands(equations)
        covariance, change = self._change(equations, start, is_held)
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
        )

    def _judge_bands(self, equations: Equations) -> tuple[Array, Mask]:
        """Each gas's share of information from real bands, and whether it is to be held at zero.

        Read from its references' impurities alone, a gas would run wild and disturb the others.
        """
        gases = len(self.real_bands)
        information = equations.information[:gases]
        real, shares = np.vecdot(information, self.real_bands), np.ones(self.calibration.gas_count)
        shares[:gases] = real / (information.sum(axis=1) + 1e-30)
        is_held = shares <= MIN_REAL_SHARE
        is_held[:gases] &= real < MAX_DEVIATION**-2
        return shares, is_held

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

    def _change(self, equations: Equations, start: Estimate, is_held: Mask) -> tuple[Array, Array]:
        gases = self.calibration.gas_count
        # Slight damping keeps gases with like spectra, or no band in range, solvable.
        damping = 1e-6 * np.abs(equations.normal.diagonal()[:gases]) + 1e-12
        held = _HELD * is_held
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
        return np.concatenate([precision, self.blur.prior_precision])
