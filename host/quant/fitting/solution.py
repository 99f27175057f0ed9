"""A fit's state, and what can be read from its last step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host.quant.calibration.equations import Equations
from host.quant.calibration.grid import neighbour_max
from host.quant.calibration.references import Calibration
from host.quant.fitting import instrument
from host.spectra.spectrum import Array, Floats, Mask

CONVERGED_DEVIATIONS = 5.0
MIN_REAL_SHARE = 0.5
MAX_NOISE_RATIO = 4.0
CUT_OFF_NOISE = 0.03  # At a detector's cut-off, noise changes too fast to judge a residual by.
MISPLACED_DEVIATIONS = 5.0  # Less may be noise.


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
    stray_light: float  # The transmittance where the gases let none through.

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

    @cached_property
    def misplacements(self) -> Array:
        """For each gas, the residual that a shift of its lines would explain, as a share of them.

        The axis is fitted for all gases at once, and one gas's references may be on another.
        """
        calibration, gases = self.calibration, self.calibration.gas_count
        tilted = instrument.derivative(self.weights * (self.excess - self.baseline))
        sums = np.abs(self.design[:gases].reshape(gases, -1) @ tilted.ravel())
        sizes = np.sqrt(self.equations.information[:gases].sum(axis=1)) + 1e-30
        deviations = sums / (sizes * calibration.steepness)
        return np.asarray(
            np.where(deviations > MISPLACED_DEVIATIONS, deviations, 0)
            / (sizes * np.abs(self.amounts) + deviations + 1e-30)
        )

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
